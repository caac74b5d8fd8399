import { _, Ajv2020, type CodeKeywordDefinition, type KeywordCxt, Name, type ValidateFunction } from 'ajv/dist/2020.js';

import { canonicalJson, isObject, type Json } from '../json.js';
import type { Budget } from './budget.js';
import { addOutcome } from './failures.js';
import { formats } from './formats.js';
import { inPlaceKeywords } from './keywords.js';
import { isMultipleOf } from './numbers.js';
import type { Pattern } from './patterns.js';
import { FRAME, type Frame, type Rewritten } from './rewrite.js';

/** Compiles on an ajv of its own, so that schemas share nothing, with all the work charged to `budget`. */
export function compileBounded(rewritten: Rewritten, patterns: Map<string, Pattern>, budget: Budget): ValidateFunction {
  const ajv = new Ajv2020({
    allErrors: true,
    ownProperties: true,
    formats,
    // The document has been checked already, and strict mode would run tenants' patterns on the native engine.
    strict: false,
    meta: false,
    validateSchema: false,
    logger: false,
    messages: false,
    // Inlining would copy a definition's code to every reference.
    inlineRefs: false,
    loopRequired: 20,
    code: { optimize: false, regExp: patternEngine(patterns, budget) },
  });
  // Ajv2020 forces this on, which makes `anyOf` try every branch and copy property names as it goes.
  ajv.opts.unevaluated = rewritten.tracksEvaluated;
  ajv.addKeyword(frameKeyword(rewritten.frames, budget));
  for (const definition of replacedKeywords(budget)) {
    ajv.removeKeyword(definition.keyword).addKeyword(definition);
  }
  shortenDependencyErrors(ajv);
  return ajv.compile(rewritten.schema);
}

/** ajv writes the whole list of names into the error for each of them, so the code grows with the list's square. */
function shortenDependencyErrors(ajv: Ajv2020): void {
  for (const keyword of ['dependencies', 'dependentRequired']) {
    const definition = ajv.getKeyword(keyword);
    if (typeof definition !== 'object') continue;
    ajv.removeKeyword(keyword).addKeyword({
      ...definition,
      // Where it was: ahead of `unevaluatedProperties`, which must see what a dependent schema evaluated.
      before: 'properties',
      error: {
        message: '',
        params: ({ params }) => _`{property: ${params.property}, missingProperty: ${params.missingProperty}}`,
      },
    });
  }
}

const PATTERN_STEPS = 20;

function patternEngine(patterns: Map<string, Pattern>, budget: Budget) {
  const engine = (source: string) => {
    const pattern = patterns.get(source);
    if (!pattern) throw new Error('A pattern reached ajv without being checked.');
    return {
      test(text: string) {
        budget.spend(PATTERN_STEPS + pattern.instructions / 16 + text.length * (pattern.width + 1));
        return pattern.test(text);
      },
      // ajv takes two patterns with the same string for the same pattern.
      toString: () => `/${source}/`,
    };
  };
  return Object.assign(engine, { code: 're2js' });
}

/** The variables in which ajv's generated code keeps its errors, and their number. */
const errorList = new Name('vErrors');
const errorCount = new Name('errors');
const FAILURE_STEPS = 16;

/**
 * Runs a subschema with an error list and a path of its own. Otherwise ajv copies the whole list at each failed
 * `$ref` and escapes the whole path for each error, both quadratic, and keeps every error until the end.
 */
function frameKeyword(frames: Map<object, Frame>, budget: Budget): CodeKeywordDefinition {
  const sizeOf = (value: Json, { perCharacter, perKey }: Frame) => {
    if (typeof value === 'string') return value.length * perCharacter;
    return perKey > 0 && isObject(value) ? Object.keys(value).length * perKey : 0;
  };
  return {
    keyword: FRAME,
    code(cxt) {
      const { gen, data, it } = cxt;
      const frame = frames.get(cxt.parentSchema);
      if (!frame) throw new Error('A subschema reached ajv without its cost.');
      const meter = use(cxt, budget);
      gen.code(_`${meter}.spend(${frame.steps})`);
      if (frame.perCharacter + frame.perKey > 0) {
        gen.code(_`${meter}.spend(${use(cxt, sizeOf)}(${data}, ${use(cxt, frame)}))`);
      }

      const outer = gen.const('outer', errorList);
      gen.assign(errorList, null).assign(errorCount, 0);
      Object.assign(it, { errorPath: _`""` });
      // Under `not` and `if`, ajv would stop at the first error by nesting its code, deeper than V8 can parse.
      cxt.mergeEvaluated(cxt.subschema({ keyword: FRAME, allErrors: true }, gen.name('valid')));

      gen.if(_`${errorCount} > 0`);
      gen.code(_`${meter}.spend(${FAILURE_STEPS} + ${errorCount})`);
      gen.assign(errorList, _`${use(cxt, addOutcome)}(${outer}, ${errorList}, ${frame.heldBy}, ${keyOf(cxt, frame)})`);
      gen.else().assign(errorList, outer).endIf();
      gen.assign(errorCount, _`${errorList} === null ? 0 : ${errorList}.length`);
    },
  };
}

function keyOf({ data, it }: KeywordCxt, { heldBy }: Frame) {
  if (heldBy === 'propertyNames') return data;
  return heldBy === '' || heldBy === '$ref' || inPlaceKeywords.includes(heldBy) ? _`undefined` : it.parentDataProperty;
}

function use({ gen }: KeywordCxt, value: object): Name {
  return gen.scopeValue('obj', { ref: value });
}

const SERIALISING_STEPS = 12;

/**
 * ajv's `uniqueItems` is quadratic and its `enum` linear; its deep equality throws on an object with a key named
 * `valueOf`; and its `multipleOf` refuses 19.99 as a multiple of 0.01.
 */
function replacedKeywords(budget: Budget): (CodeKeywordDefinition & { keyword: string })[] {
  function serialise(value: Json): string {
    const text = canonicalJson(value);
    budget.spend((text.length + 4) * SERIALISING_STEPS);
    return text;
  }

  function isAmong(values: Json[]): (value: Json) => boolean {
    const simple = new Set(values.filter((value) => !isComposite(value)));
    const composite = new Set(values.filter(isComposite).map(canonicalJson));
    return (value) => (isComposite(value) ? composite.size > 0 && composite.has(serialise(value)) : simple.has(value));
  }

  function isUnique(items: Json[]): boolean {
    if (items.length < 2) return true;
    budget.spend(items.length * 10);
    const simple = new Set(items.filter((item) => !isComposite(item)));
    return simple.size + new Set(items.filter(isComposite).map(serialise)).size === items.length;
  }

  // The casts of `cxt.schema`, which ajv leaves untyped, are to the shapes that the document was checked for.
  const passIf = (cxt: KeywordCxt, check: object) => cxt.pass(_`${use(cxt, check)}(${cxt.data})`);
  return [
    {
      keyword: 'enum',
      error: { message: '', params: ({ schemaCode }) => _`{allowedValues: ${schemaCode}}` },
      code: (cxt) => passIf(cxt, isAmong(cxt.schema as Json[])),
    },
    {
      keyword: 'const',
      error: { message: '', params: ({ schemaCode }) => _`{allowedValue: ${schemaCode}}` },
      code: (cxt) => passIf(cxt, isAmong([cxt.schema as Json])),
    },
    {
      keyword: 'multipleOf',
      type: 'number',
      error: { message: '', params: ({ schemaCode }) => _`{multipleOf: ${schemaCode}}` },
      code: (cxt) => cxt.pass(_`${use(cxt, isMultipleOf)}(${cxt.data}, ${cxt.schemaCode})`),
    },
    { keyword: 'uniqueItems', type: 'array', code: (cxt) => (cxt.schema ? passIf(cxt, isUnique) : undefined) },
  ];
}

function isComposite(value: Json): boolean {
  return typeof value === 'object' && value !== null;
}

export const schemaLimits = {
  bytes: 64 * 1024,
  subschemas: 2000,
  depth: 64,
  /** In an `anyOf` or `oneOf`, with those around it: ajv nests the code of each inside that of the one before. */
  alternatives: 500,
  patternLength: 1000,
  /** RE2 instructions, over all the patterns of a schema. `.{1,1000}` takes about 2,000. */
  patternInstructions: 20_000,
  /** Property names × combined subschemas, which is how much code ajv writes to serve `unevaluatedProperties`. */
  trackedProperties: 100_000,
  /** One validation may take `baseSteps`, and `stepsPerCharacter` more for each character of the value's JSON. */
  baseSteps: 500_000,
  stepsPerCharacter: 100,
  errors: 20,
} as const;

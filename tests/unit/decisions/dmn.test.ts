import { existsSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { expect, it, onTestFinished } from 'vitest';

import { runConformance } from '../../../scripts/conformance/run.js';
import { dmn, DMN_1_5, literal, read, xmlText } from './reading.js';

const rule = (inputs: string[], output: string) =>
  `<rule>${inputs.map((text) => `<inputEntry>${xmlText(text)}</inputEntry>`).join('')}<outputEntry>${xmlText(output)}</outputEntry></rule>`;
const input = (text: string) => `<input><inputExpression>${xmlText(text)}</inputExpression></input>`;
const needs = (kind: string, id: string) =>
  `<informationRequirement><required${kind} href="#${id}"/></informationRequirement>`;

const model = `
  <extensionElements><feed xmlns="urn:vendor"><entry/></feed></extensionElements>
  <itemDefinition name="tLevel"><typeRef>feel:string</typeRef><allowedValues>${xmlText('"High", "Low"')}</allowedValues></itemDefinition>
  <itemDefinition name="tClient">
    <itemComponent name="Date of birth"><typeRef>date</typeRef></itemComponent>
    <itemComponent name="PHQ-9"><typeRef>number</typeRef></itemComponent>
  </itemDefinition>
  <inputData id="client" name="The Client"><variable name="The Client" typeRef="tClient"/></inputData>
  <businessKnowledgeModel id="rules" name="Risk Rules"><encapsulatedLogic>
    <formalParameter name="Age in years" typeRef="number"/><formalParameter name="score"/>
    <decisionTable hitPolicy="PRIORITY">${input('Age in years')}${input('score')}<output typeRef="tLevel"/>
      ${rule(['-', ''], '"Low"')}${rule(['< 18', '>= 15'], '"High"')}
    </decisionTable>
  </encapsulatedLogic></businessKnowledgeModel>
  <decision id="risk" name="Risk / Need"><variable name="Risk / Need" typeRef="tLevel"/>${needs('Input', 'client')}
    <knowledgeRequirement><requiredKnowledge href="#rules"/></knowledgeRequirement>
    <context>
      <contextEntry><variable name="age"/>${literal('years and months duration(The Client.Date of birth, @"2026-01-01").years')}</contextEntry>
      <contextEntry><invocation>${literal('Risk Rules')}
        <binding><parameter name="score"/>${literal('The Client.PHQ-9')}</binding>
        <binding><parameter name="Age in years"/>${literal('age')}</binding>
      </invocation></contextEntry>
    </context>
  </decision>
  <decision id="visits" name="Visits">${needs('Decision', 'risk')}
    <decisionTable>${input('Risk / Need')}<output><defaultOutputEntry>${xmlText('1')}</defaultOutputEntry></output>${rule(['not("Low")'], '3')}</decisionTable>
  </decision>`;

it.each([
  'http://www.omg.org/spec/DMN/20151101/dmn.xsd',
  'http://www.omg.org/spec/DMN/20180521/MODEL/',
  'https://www.omg.org/spec/DMN/20191111/MODEL/',
  'https://www.omg.org/spec/DMN/20211108/MODEL/',
  DMN_1_5,
])('runs required decisions, knowledge models and item definitions in %s', async (namespace) => {
  const source = dmn(model, namespace);
  const prefixed = source.replace(/<(\/?)(?=\w)(?!feed|entry)/g, '<$1semantic:').replace('xmlns=', 'xmlns:semantic=');
  for (const { result } of [await read('DMN', source), await read('DMN', prefixed)]) {
    const born = (date: string) => ({ 'The Client': { 'Date of birth': date, 'PHQ-9': 20 } });
    expect([
      result(born('2010-05-01'), 'risk-need'),
      result(born('2010-05-01')),
      result(born('1990-05-01')),
      result({}),
    ]).toEqual(['High', 3, 1, 1]);
    expect(result(born('May'))).toMatch(/"risk-need" failed. The fact "The Client" does not fit its type/);
  }
});

it('reads lists and relations', async () => {
  const relation = `<relation><column name="code"/><column name="fee"/><row>${literal('"a"')}${literal('1.5')}</row></relation>`;
  const { result } = await read('DMN', dmn(`<decision name="d"><list>${literal('1')}${relation}</list></decision>`));
  expect(result()).toEqual([1, [{ code: 'a', fee: 1.5 }]]);
});

const decision = (logic: string, name = 'd') => `<decision id="${name}" name="${name}">${logic}</decision>`;

it.each([
  [dmn(decision('<conditional/>')), 'UNSUPPORTED', 'line 3: The element <conditional>'],
  [dmn(`<import namespace="urn:x" name="x" importType="y"/>${decision(literal('1'))}`), 'UNSUPPORTED', '<import>'],
  [
    dmn(decision('<literalExpression expressionLanguage="javascript"><text>1</text></literalExpression>')),
    'UNSUPPORTED',
    '"javascript"',
  ],
  [dmn(decision('<functionDefinition kind="Java"/>')), 'UNSUPPORTED', '"Java"'],
  [dmn(decision('')), 'UNSUPPORTED', 'without logic'],
  [dmn(decision('<decisionTable><output/><rul/></decisionTable>')), 'UNSUPPORTED', '<rul>'],
  [`<!DOCTYPE a [<!ENTITY b "c">]>${dmn('')}`, 'UNSUPPORTED', 'document type'],
  [dmn(decision(needs('Decision', 'd') + literal('1'))), 'INVALID', 'requires itself'],
  [dmn(decision(needs('Decision', 'x') + literal('1'))), 'INVALID', 'not in the file'],
  [dmn(decision(literal('1')) + decision(literal('2'), 'D')), 'INVALID', 'Two decisions have this key'],
  [
    dmn(decision(`<decisionTable>${input('a')}<output/>${rule(['1', '2'], '3')}</decisionTable>`)),
    'INVALID',
    'd, row 1: This row has 2 inputs',
  ],
  [dmn(decision(literal('1'))).replace('</definitions>', ''), 'INVALID', 'not valid DMN'],
  ['<definitions/>', 'INVALID', 'not DMN 1.1 to 1.5'],
])('refuses by name %#', async (source, kind, cause) => {
  expect(await read('DMN', source)).toMatchObject({ kinds: [kind], problems: [expect.stringContaining(cause)] });
});

async function statusesIn(folder: string) {
  const statuses = [];
  for await (const { status } of runConformance(folder)) statuses.push(status);
  return statuses;
}

it('the conformance runner passes only what it ran and found right', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'conformance-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const value = (text?: string) => (text ? `<value xsi:type="xsd:decimal">${text}</value>` : '<value xsi:nil="true"/>');
  const testCase = (given?: string, expected?: string) =>
    `<testCase><inputNode name="n">${value(given)}</inputNode><resultNode name="d"><expected>${value(expected)}</expected></resultNode></testCase>`;
  for (const [name, text] of Object.entries({ a: 'n * 2', b: 'now()' })) {
    await writeFile(join(folder, `${name}.dmn`), dmn(decision(literal(text))));
    await writeFile(
      join(folder, `${name}-test-01.xml`),
      `<testCases>${testCase('2', '4')}${testCase('2', '5')}${testCase()}</testCases>`,
    );
  }
  expect(await statusesIn(folder)).toEqual(['passed', 'failed', 'passed', 'unsupported', 'unsupported', 'unsupported']);
});

it.runIf(existsSync('../shared/dmn-tck'))('passes the DMN TCK cases at hand', async () => {
  expect(new Set(await statusesIn('../shared/dmn-tck'))).toEqual(new Set(['passed']));
});

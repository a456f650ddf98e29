import { Document, isMap, isNode, isScalar, LineCounter, parseDocument, visit, type Node } from 'yaml';
import { z } from 'zod';
import { messageOf, Refusal } from '../../shared/contract/refusal.ts';
import { maxScenarioBytes, Scenario, ScenarioShape, spellTime } from '../../shared/contract/scenario.ts';
import { decodeText } from '../../shared/host/files.ts';
import { folded } from '../../shared/host/table.ts';

const maxFaults = 12;
const maxDepth = 20;
const timeKeys = new Set(['at', 'length', 'seconds', 'spread', 'every', 'within', 'timeLimit']);
const keywordKeys = new Set(['do', 'role', 'scene', 'steered', 'action']);
const referenceKeys = new Set(['id', 'group', 'unit', 'to', 'after', 'event', 'met', 'missed']);
const textKeys = new Set(['name', 'text', 'briefing', 'device', 'file']);
const switchKeys = new Set(['never', 'display', 'guided', 'town']);

export function scenarioSchema(): object {
  return { ...z.toJSONSchema(ScenarioShape, { io: 'input' }), title: 'Vantage scenario, version 1' };
}

/** Every key of the format, by its spelling without case and punctuation. */
function knownKeys(): Map<string, string> {
  const keys = new Map<string, string>();
  JSON.stringify(scenarioSchema(), (key, value: unknown) => {
    if (key === 'properties') for (const name of Object.keys(value as object)) keys.set(folded(name), name);
    return value;
  });
  return keys;
}

function plainValue(key: string, value: unknown, spelled: string): unknown {
  if (textKeys.has(key)) return typeof value === 'string' ? value.normalize('NFC') : spelled;
  if (referenceKeys.has(key)) return spelled.trim().toLowerCase();
  if (typeof value !== 'string') return value;
  const word = value.trim().toLowerCase();
  if (keywordKeys.has(key)) return word.replace(/[\s_]+/g, '-');
  if (switchKeys.has(key))
    return { yes: true, on: true, true: true, no: false, off: false, false: false }[word] ?? value;
  if (timeKeys.has(key))
    return word
      .replace(/^([\d.]+) ?min$/, (_, minutes: string) => String(Number(minutes) * 60))
      .replace(/ ?s(ec)?$/, '');
  return /^[+-]?\d+(\.\d+)?$/.test(word) ? Number(word) : value;
}

/** Letter case, `max_transmitters` for `maxTransmitters`, `yes`, `10 s` and a name that is a number all read as was meant. */
function tidy(document: Document): void {
  const keys = knownKeys();
  visit(document, {
    Pair(_, { key, value }) {
      if (!isScalar(key)) return undefined;
      key.value = keys.get(folded(String(key.value))) ?? key.value;
      const name = key.value as string;
      if (!isScalar(value)) return undefined;
      if (value.value === null) return visit.REMOVE;
      value.value = plainValue(name, value.value, typeof value.value === 'string' ? value.value : (value.source ?? ''));
      return undefined;
    },
  });
}

/** People write 1.30 for 1:30. Vantage itself writes two decimals only for short spans, and never a closing zero. */
function doubtfulTimes(document: Document): { offset?: number; text: string }[] {
  const doubts: { offset?: number; text: string }[] = [];
  const keys = knownKeys();
  visit(document, {
    Pair(_, { key, value }) {
      const name = isScalar(key) ? (keys.get(folded(String(key.value))) ?? '') : '';
      if (!timeKeys.has(name) || !isScalar(value)) return;
      const [, whole, fraction = '', minutes] = /^(\d+)\.([0-5]\d)( ?min)?$/i.exec(value.source?.trim() ?? '') ?? [];
      if (!whole || !(name === 'at' || name === 'length' || fraction.endsWith('0'))) return;
      const literal = `${Number(`${whole}.${fraction}`)} ${minutes ? 'min' : 's'}`;
      const text = `${name}: ${whole}.${fraction} could be minutes and seconds. Write ${whole}:${fraction}, or ${literal}.`;
      doubts.push({ offset: value.range?.[0], text });
    },
  });
  return doubts.slice(0, maxFaults);
}

function remedyFor(issue: z.core.$ZodIssue, missing: boolean): string {
  if (issue.code === 'unrecognized_keys')
    return `there is no setting "${issue.keys[0]}" here. Check its spelling and its indentation`;
  if (missing && issue.code !== 'custom') return 'it is missing. Add it';
  if (issue.code === 'invalid_value' && issue.values.length > 1) return `use one of ${issue.values.join(', ')}`;
  if (issue.code !== 'invalid_type') return issue.message;
  const kinds: Record<string, string> = {
    array: 'a list, with "- " before each entry',
    object: 'settings, each as "name: value"',
    boolean: 'true or false',
    string: 'text',
    int: 'a whole number',
  };
  return `write ${kinds[issue.expected] ?? `a ${issue.expected}`}`;
}

function nodeAt(document: Document, path: PropertyKey[], key?: string): Node | undefined {
  const node = path.length > 0 ? document.getIn(path, true) : document.contents;
  const named =
    key && isMap(node) && node.items.find((pair) => isScalar(pair.key) && String(pair.key.value) === key)?.key;
  if (isNode(named)) return named;
  if (isNode(node)) return node;
  return path.length > 0 ? nodeAt(document, path.slice(0, -1)) : undefined;
}

/** Each fault is one line: `file:line: where: what to do.` A `stored` scenario was accepted once, and is not doubted again. */
export function readScenario(bytes: Uint8Array, file: string, { stored = false } = {}): Scenario {
  if (bytes.length > maxScenarioBytes) throw new Refusal('too-large', `${file} is larger than 512 KiB.`);
  const text = decodeText(bytes, file)
    .replace(/\r*\n|\r/g, '\n')
    .replaceAll('\u001A', '')
    .replace(/^[ \u00A0]+/gm, (indent) => ' '.repeat(indent.length));
  if (new RegExp(`^ {${maxDepth * 8}}|([[{-][ \\n]*){${maxDepth * 4}}[[{]|(- +){${maxDepth}}`, 'm').test(text))
    throw new Refusal('too-large', `${file} is nested too deeply.`);
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false });
  const place = (offset = 0): string => `${file}:${lineCounter.linePos(offset).line}`;
  const [broken] = document.errors;
  if (broken) {
    const advice =
      broken.code === 'TAB_AS_INDENT'
        ? 'Indent with spaces'
        : 'Check the indentation, and put quotes round text that has ": " in it';
    throw new Refusal('invalid', `${place(broken.pos[0])}: ${broken.message}. ${advice}.`);
  }
  const doubts = stored ? [] : doubtfulTimes(document);
  if (doubts.length > 0)
    throw new Refusal('invalid', doubts.map((doubt) => `${place(doubt.offset)}: ${doubt.text}`).join('\n'));
  let value: unknown;
  try {
    tidy(document);
    value = document.toJS({ maxAliasCount: 200 });
  } catch (error) {
    throw new Refusal('invalid', `${file}: ${messageOf(error)}.`);
  }
  const { data, error } = Scenario.safeParse(value);
  if (data) return data;
  const faults = error.issues.slice(0, maxFaults).map((issue) => {
    const { path } = issue;
    const node = nodeAt(document, path, issue.code === 'unrecognized_keys' ? issue.keys[0] : undefined);
    const subject = path.findLast((step) => typeof step === 'string') ?? 'the scenario';
    return `${place(node?.range?.[0])}: ${subject}: ${remedyFor(issue, path.length > 0 && !document.hasIn(path))}.`;
  });
  throw new Refusal('invalid', faults.join('\n'));
}

/** Leaves out what is empty, and keeps each small thing on one line. */
export function writeScenario(scenario: Scenario): string {
  const brief = (key: unknown, value: unknown): unknown => {
    if (value === false || value === '' || (Array.isArray(value) && value.length === 0)) return undefined;
    return typeof value === 'number' && (key === 'at' || key === 'length') ? spellTime(value) : value;
  };
  const document = new Document(scenario, brief, { aliasDuplicateObjects: false });
  visit(document, {
    Map(_, map, { length }) {
      map.flow = length > 5 || map.has('do');
    },
  });
  return document.toString({ lineWidth: 120 });
}

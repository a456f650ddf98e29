import { Argument, InvalidArgumentError, Option, type Command } from 'commander';
import { RecordingMode } from '../../shared/contract/policy.ts';
import { RecordedCallKind, RecordingPolicy, type RecordingRule } from '../../shared/contract/recording-policy.ts';
import { Refusal, validate } from '../../shared/contract/refusal.ts';
import { operator } from '../audit/gate.ts';
import { administer } from './administer.ts';
import { dataOption } from './options.ts';
import { table } from './table.ts';

export interface RuleOptions {
  recording?: RecordingMode;
  keepDays?: number | 'none';
}

function days(text: string): number | 'none' {
  if (text.toLowerCase() === 'none') return 'none';
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Expected a whole number of days, or "none".');
  return Number(text);
}

export function withRuleOptions(command: Command): Command {
  return command
    .addOption(new Option('--recording <when>', 'when the server records').choices(RecordingMode.options))
    .option('--keep-days <days>', 'delete recordings after this many days; "none" keeps them', days);
}

/** Only what was given. */
export function ruleChange({ recording, keepDays }: RuleOptions): Partial<RecordingRule> {
  const change: Partial<RecordingRule> = {};
  if (recording) change.recording = recording;
  if (keepDays !== undefined) change.retentionDays = keepDays === 'none' ? null : keepDays;
  return change;
}

export const ruleCells = ({ recording, retentionDays }: RecordingRule): string[] => [
  recording,
  String(retentionDays ?? 'no limit'),
];

type Subject = RecordedCallKind | 'new-groups';

function changed(policy: RecordingPolicy, subject: Subject, change: Partial<RecordingRule>): unknown {
  if (subject !== 'new-groups')
    return { ...policy, calls: { ...policy.calls, [subject]: { ...policy.calls[subject], ...change } } };
  if ('retentionDays' in change) throw new Refusal('invalid', 'Each group has its own --keep-days. Use "group set".');
  return { ...policy, newGroups: change.recording };
}

function showOrSet(subject: Subject | undefined, options: RuleOptions & { data: string }): Promise<void> {
  const change = ruleChange(options);
  const changes = Object.keys(change).length > 0;
  if (changes && !subject) throw new Refusal('invalid', 'Say which rule to change, as in "recording-rules pull".');
  return administer(options.data, ({ administration, store }) => {
    if (changes && subject) {
      const policy = validate(RecordingPolicy, changed(store.policies.recording, subject, change), 'The rule');
      administration.saveRecordingPolicy(operator, policy);
    }
    const { calls, newGroups } = store.policies.recording;
    table([
      ['FOR', 'RECORDING', 'KEEP DAYS'],
      ...RecordedCallKind.options.map((kind) => [kind, ...ruleCells(calls[kind])]),
      ['new-groups', newGroups],
    ]);
  });
}

export function addRecordingRulesCommand(program: Command): void {
  withRuleOptions(program.command('recording-rules'))
    .description('show or set what is recorded outside groups, and in new groups')
    .addArgument(new Argument('[for]').choices([...RecordedCallKind.options, 'new-groups']))
    .addOption(dataOption())
    .action(showOrSet);
}

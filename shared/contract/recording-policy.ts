import { z } from 'zod';
import { GroupRules, RecordingMode } from './policy.ts';

export const recordingModeNames: Record<RecordingMode, string> = {
  off: 'Off',
  'on-demand': 'On demand',
  always: 'Always',
};

/** Discreet viewing counts as a pull, and a conference as a private call. */
export const RecordedCallKind = z.enum(['pull', 'push', 'trigger', 'private']);
export type RecordedCallKind = z.infer<typeof RecordedCallKind>;

export const recordedCallNames: Record<RecordedCallKind, string> = {
  pull: 'Pulls',
  push: 'Pushes',
  trigger: 'Triggers',
  private: 'Private calls',
};

/** As the two rules of a group that have these names. */
export const RecordingRule = z.strictObject({
  recording: RecordingMode.default('on-demand'),
  retentionDays: GroupRules.shape.retentionDays,
});
export type RecordingRule = z.output<typeof RecordingRule>;

const Rule = RecordingRule.prefault({});

/** It stands apart from `ServicePolicy`, since a released console refuses a field that it does not know in that. */
export const RecordingPolicy = z.strictObject({
  /** For a group that is saved without a recording rule. */
  newGroups: RecordingMode.default('on-demand'),
  calls: z.strictObject({ pull: Rule, push: Rule, trigger: Rule, private: Rule }).prefault({}),
});
export type RecordingPolicy = z.output<typeof RecordingPolicy>;

import type { CommandInput } from '../../shared/contract/bridge.ts';
import { transmitsIn } from '../../shared/contract/calls.ts';
import type { CallView } from '../../shared/contract/console-state.ts';
import { withSource } from '../camera/uplinks.ts';
import { ask, useConsole } from '../state/core.ts';
import { report } from '../state/notice.ts';

export function dial(input: CommandInput<'dial'>): void {
  const request = (): Promise<void> => ask('dial', input);
  // A call can do without a camera; a push cannot.
  report(input.kind === 'push' ? withSource(input.source ?? 'camera', request) : request());
}

export function ringing(calls: CallView[]): CallView[] {
  return calls.filter(({ side, call }) => side === 'callee' && !call);
}

export function answer({ id, kind }: CallView): void {
  const request = (): Promise<void> => ask('answer', { id });
  report(transmitsIn(kind, 'caller') ? request() : withSource('camera', request));
}

export function answerFirst(): void {
  const [first] = ringing(useConsole.getState().calls);
  if (first) answer(first);
}

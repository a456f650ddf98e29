import type { BridgeEvent } from '../../contract/bridge.ts';
import type { ConsoleState, GroupView } from '../../contract/console-state.ts';

/** The groups that one page has been sent. Among thousands of units, a change then costs one group and not all. */
export class PageState {
  private sent?: GroupView[];

  begin(state: ConsoleState, groupEvents: boolean): ConsoleState {
    this.sent = groupEvents ? state.groups : undefined;
    return state;
  }

  narrow(event: BridgeEvent): BridgeEvent[] {
    const { sent } = this;
    if (event.type !== 'state' || !event.change.groups || !sent) return [event];
    const { groups, ...change } = event.change;
    this.sent = groups;
    if (groups.length !== sent.length || groups.some(({ id }, index) => id !== sent[index]?.id)) return [event];
    const changed = groups.filter((group, index) => group !== sent[index]);
    return [
      { type: 'groups', changed },
      ...(Object.keys(change).length > 0 ? [{ type: 'state', change } as const] : []),
    ];
  }
}

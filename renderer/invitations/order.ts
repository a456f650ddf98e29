import type { StreamView } from '../../shared/contract/console-state.ts';

/** Oldest first, so that a new arrival never moves the button that the dispatcher is reaching for. */
export function invitationsOf(streams: StreamView[], kind: StreamView['invitation']): StreamView[] {
  return streams.filter(({ invitation }) => invitation === kind);
}

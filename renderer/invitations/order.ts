import type { StreamView } from '../../shared/contract/console-state.ts';

/** Most urgent first, and among equals the oldest, so that an ordinary arrival never moves the button that the dispatcher is reaching for. */
export function invitationsOf(streams: StreamView[], kind: StreamView['invitation']): StreamView[] {
  return streams.filter(({ invitation }) => invitation === kind).sort((a, b) => b.rank - a.rank);
}

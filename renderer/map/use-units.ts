import { useEffect, useState } from 'react';
import { messageOf } from '../../shared/contract/refusal.ts';
import type { UnitStatus } from '../../shared/contract/units.ts';
import { ask, onCoreEvent, useConsole } from '../state/core.ts';
import { byName } from '../ui/text.ts';

const retryMs = 1000;

interface Followed {
  units?: UnitStatus[];
  problem?: string;
}

/** The units that this user may find, by name, as the server sends them. One that has not changed stays the same object. */
export function useUnits(): Followed {
  const [followed, setFollowed] = useState<Followed>({});
  const connection = useConsole(({ core, session }) => `${core} ${session?.account.id} ${session?.link.state}`);
  useEffect(() => {
    const byUser = new Map<string, UnitStatus[]>();
    let retry: ReturnType<typeof setTimeout> | undefined;
    let wanted = true;
    const ended = (problem: string): void => {
      if (!wanted) return;
      setFollowed(({ units }) => ({ units, problem }));
      retry = setTimeout(follow, retryMs);
    };
    const follow = (): void => {
      byUser.clear();
      ask('followUnits', { on: true }).catch((error: unknown) => ended(messageOf(error)));
    };
    const stopListening = onCoreEvent((event) => {
      if (event.type === 'unitsEnded') ended(event.problem);
      if (event.type !== 'units') return;
      const { units, gone, more } = event.change;
      for (const user of [...gone, ...units.map((unit) => unit.user)]) byUser.delete(user);
      for (const unit of units) byUser.set(unit.user, [...(byUser.get(unit.user) ?? []), unit]);
      if (!more) setFollowed({ units: [...byUser.values()].flat().sort((a, b) => byName(a.name, b.name)) });
    });
    follow();
    return () => {
      wanted = false;
      clearTimeout(retry);
      stopListening();
      // If the core is gone, so is the feed.
      ask('followUnits', { on: false }).catch(() => undefined);
    };
  }, [connection]);
  return followed;
}

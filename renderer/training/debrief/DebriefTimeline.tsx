import { Ban, Check, MousePointer2, Presentation, X, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ScenarioActionName } from '../../../shared/contract/scenario.ts';
import type { Debrief, Moment } from '../../../shared/contract/training.ts';
import { watchings } from '../../../shared/rules/scoring.ts';
import { seek, useReview } from '../../evidence/store.ts';
import type { Tone } from '../../ui/surfaces.tsx';
import { duration } from '../../ui/time.ts';
import { Lane, Lanes, secondsAt, shareOf } from '../parts/Lanes.tsx';
import { scenarioActionIcons } from '../parts/action-icons.ts';
import { outcomes } from '../parts/labels.tsx';

function lookOf({ by, what }: Moment): [LucideIcon, Tone] {
  if (by === 'scenario') return scenarioActionIcons[what as ScenarioActionName];
  if (by === 'trainer') return [Presentation, 'neutral'];
  return what === 'refused' ? [Ban, 'warning'] : [MousePointer2, 'accent'];
}

function Playhead({ from, to }: Debrief): ReactNode {
  return <span style={{ left: useReview(({ at }) => shareOf(at - from, to - from)) }} />;
}

/** On each unit's row: what it did, what the trainee did about it, and a bar while they had its picture. */
export function DebriefTimeline({ debrief }: { debrief: Debrief }): ReactNode {
  const { from, to, units, moments, results } = debrief;
  const length = Math.max(1, (to - from) / 1000);
  const place = (at: number): string => shareOf((at - from) / 1000, length);
  const peg = (key: number, at: number, text: string, [Icon, tone]: [LucideIcon, Tone], own = false): ReactNode => (
    <button
      key={key}
      type="button"
      className={`peg tone-${tone}`}
      data-trainee={own || undefined}
      style={{ left: place(at) }}
      title={`${duration(at - from)} ${text}`}
      aria-label={`${duration(at - from)} ${text}`}
      onClick={(event) => {
        event.stopPropagation();
        seek(at);
      }}
    >
      <Icon />
    </button>
  );
  const lane = (name: string, children: ReactNode, key = ''): ReactNode => (
    <Lane key={key} name={name} onClick={(event) => seek(from + secondsAt(event, length) * 1000)}>
      {children}
    </Lane>
  );
  const pegsOf = (matches: (moment: Moment) => boolean): ReactNode =>
    moments.map(
      (moment, index) =>
        moment.by !== 'unit' &&
        matches(moment) &&
        peg(index, moment.at, moment.text, lookOf(moment), moment.by === 'trainee'),
    );
  const spells = watchings(moments, to);
  return (
    <Lanes length={length} cursor={<Playhead {...debrief} />}>
      {lane(
        'Objectives',
        results.map(
          ({ text, outcome, openedAt }, index) =>
            openedAt !== undefined &&
            peg(index, openedAt, `${outcomes[outcome][1]}: ${text}`, [
              outcome === 'met' ? Check : X,
              outcomes[outcome][0],
            ]),
        ),
      )}
      {units.map(({ id, name }) =>
        lane(
          name,
          <>
            {spells.map(
              (spell, index) =>
                spell.unit === id && (
                  <span
                    key={index}
                    className="spell"
                    title="The trainee had this picture"
                    style={{ left: place(spell.from), width: place(from + spell.to - spell.from) }}
                  />
                ),
            )}
            {pegsOf(({ unit }) => unit === id)}
          </>,
          id,
        ),
      )}
      {lane(
        'Other',
        pegsOf(({ unit }) => !units.some(({ id }) => id === unit)),
        ' ',
      )}
    </Lanes>
  );
}

import { Bookmark, Target, type LucideIcon } from 'lucide-react';
import { useState, type KeyboardEvent, type ReactNode } from 'react';
import { describeAction, maxScenarioSeconds, spellTime, type Scenario } from '../../../shared/contract/scenario.ts';
import { plannedTimes } from '../../../shared/rules/script.ts';
import type { Tone } from '../../ui/surfaces.tsx';
import { Lane, Lanes, secondsAt, shareOf } from '../parts/Lanes.tsx';
import { scenarioActionIcons } from '../parts/action-icons.ts';
import type { Part } from './draft.ts';

export interface TimelineEditing {
  selected?: Part;
  select(part: Part): void;
  shift(part: Part, seconds: number): void;
  addEvent(unit: string | undefined, at: number): void;
}

interface PegProps {
  part: Part;
  label: string;
  at: number;
  length: number;
  look: [LucideIcon, Tone];
  /** Its time depends on something else. */
  loose?: boolean;
  editing?: TimelineEditing;
}

const nudges: Record<string, number | undefined> = { ArrowLeft: -1, ArrowRight: 1 };

function Peg({ part, label, at, length, look: [Icon, tone], loose, editing }: PegProps): ReactNode {
  const [drag, setDrag] = useState<{ from: number; by: number }>();
  const shown = Math.max(0, at + (drag?.by ?? 0));
  const movable = editing && part.list !== 'objectives';
  const nudge = (event: KeyboardEvent): void => {
    const by = nudges[event.key];
    if (!by || !movable) return;
    editing.select(part);
    editing.shift(part, event.shiftKey ? by * 10 : by);
  };
  return (
    <button
      type="button"
      className={`peg tone-${tone}`}
      style={{ left: shareOf(shown, length) }}
      aria-label={`${label} at ${spellTime(shown)}`}
      title={`${spellTime(shown)} ${label}`}
      aria-pressed={editing && editing.selected?.list === part.list && editing.selected.index === part.index}
      data-loose={loose || undefined}
      onClick={() => editing?.select(part)}
      onKeyDown={nudge}
      onDoubleClick={(event) => event.stopPropagation()}
      onPointerDown={(event) => {
        if (!movable) return;
        event.currentTarget.setPointerCapture(event.pointerId);
        setDrag({ from: secondsAt(event, length), by: 0 });
      }}
      onPointerMove={(event) => {
        if (drag) setDrag({ ...drag, by: Math.round(secondsAt(event, length) - drag.from) });
      }}
      onLostPointerCapture={() => {
        if (drag?.by) editing?.shift(part, drag.by);
        setDrag(undefined);
      }}
    >
      <Icon />
    </button>
  );
}

/** A scenario's events by unit. One that waits for something is drawn at its earliest. */
export function ScenarioTimeline({
  scenario,
  now,
  editing,
}: {
  scenario: Scenario;
  now?: number;
  editing?: TimelineEditing;
}): ReactNode {
  const { units, events, markers, objectives } = scenario;
  const times = plannedTimes(scenario);
  const wanted = scenario.length || Math.max(60, now ?? 0, ...times.events) * 1.1;
  const length = Math.max(1, Math.min(maxScenarioSeconds, wanted));
  const shared = { length, editing };
  const lane = (name: string, unit?: string): ReactNode => (
    <Lane
      key={unit ?? ''}
      name={name}
      onDoubleClick={(event) => editing?.addEvent(unit, Math.round(secondsAt(event, length)))}
    >
      {events.map(
        (event, index) =>
          event.unit === unit && (
            <Peg
              key={index}
              part={{ list: 'events', index }}
              label={describeAction(event, scenario)}
              at={times.events[index] ?? 0}
              look={scenarioActionIcons[event.do]}
              loose={Boolean(event.when)}
              {...shared}
            />
          ),
      )}
      {!unit &&
        markers.map(({ name: label, at }, index) => (
          <Peg
            key={index}
            part={{ list: 'markers', index }}
            label={label}
            at={at || 0}
            look={[Bookmark, 'neutral']}
            {...shared}
          />
        ))}
    </Lane>
  );
  return (
    <Lanes length={length} cursor={now !== undefined && <span style={{ left: shareOf(now, length) }} />}>
      {lane('Scenario')}
      {units.map(({ id, name }) => lane(name, id))}
      <Lane name="Objectives">
        {objectives.map(({ text }, index) => (
          <Peg
            key={index}
            part={{ list: 'objectives', index }}
            label={text}
            at={times.objectives[index] ?? 0}
            look={[Target, 'accent']}
            {...shared}
          />
        ))}
      </Lane>
    </Lanes>
  );
}

import { ArrowLeft, Plus, Trash2, Undo2 } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { describeAction, Scenario, spellTime } from '../../../shared/contract/scenario.ts';
import { ask } from '../../state/core.ts';
import { useAttempt, useConfirmation } from '../../ui/Dialog.tsx';
import { Button, IconButton } from '../../ui/controls.tsx';
import { Callout, Panel } from '../../ui/surfaces.tsx';
import { capital } from '../../ui/text.ts';
import { showTraining, useTraining, type TrainingView } from '../parts/store.ts';
import { ScenarioMap } from './ScenarioMap.tsx';
import { ScenarioTimeline, type TimelineEditing } from './ScenarioTimeline.tsx';
import { added, changeDraft, listNouns, removed, replaced, undo, type ListName, type Part } from './draft.ts';
import { PartForm } from './forms.tsx';

const shownFaults = 3;

function namesIn(scenario: Scenario, list: ListName): string[] {
  if (list === 'events')
    return scenario.events.map(
      (event) => `${event.when ? '+' : ''}${spellTime(event.at || 0)} ${describeAction(event, scenario)}`,
    );
  return scenario[list].map((thing) => ('text' in thing ? thing.text : thing.name) || `New ${listNouns[list]}`);
}

function faultsOf(draft: Scenario): { part?: Part; text: string }[] {
  return (Scenario.safeParse(draft).error?.issues ?? [])
    .slice(0, shownFaults)
    .map(({ path: [list, index, ...fields], message, code }) => {
      const part = typeof index === 'number' ? { list: list as ListName, index } : undefined;
      const field = part ? fields.findLast((step) => typeof step === 'string') : list;
      const remedy = code === 'invalid_type' || code === 'invalid_union' ? 'fill it in' : message;
      return { part, text: [part && namesIn(draft, part.list)[part.index], field, remedy].filter(Boolean).join(': ') };
    });
}

interface OutlineProps {
  draft: Scenario;
  selected?: Part;
  select(part?: Part): void;
  add(list: ListName): void;
}

function Outline({ draft, selected, select, add }: OutlineProps): ReactNode {
  return (
    <nav className="outline" aria-label="Parts of the scenario">
      <button type="button" className="row" aria-current={!selected} onClick={() => select()}>
        Name, briefing and length
      </button>
      {(Object.keys(listNouns) as ListName[]).map((list) => (
        <section key={list} aria-label={capital(list)}>
          <h3 className="cluster">
            <span className="grow">{capital(list)}</span>
            <IconButton label={`Add ${listNouns[list]}`} icon={Plus} onClick={() => add(list)} />
          </h3>
          {namesIn(draft, list).map((name, index) => (
            <button
              key={index}
              type="button"
              className="row"
              title={name}
              aria-current={selected?.list === list && selected.index === index}
              onClick={() => select({ list, index })}
            >
              <span className="clip">{name}</span>
            </button>
          ))}
        </section>
      ))}
    </nav>
  );
}

export function ScenarioEditor({ id, draft, saved, earlier }: Extract<TrainingView, { name: 'editor' }>): ReactNode {
  const [chosen, select] = useState<Part>();
  const [refusal, attempt] = useAttempt();
  const [confirmation, confirm] = useConfirmation();
  const selected = chosen && draft[chosen.list][chosen.index] ? chosen : undefined;
  const faults = faultsOf(draft);
  const add = (list: ListName, given?: object): void => {
    changeDraft(added(draft, list, given));
    select({ list, index: draft[list].length });
  };
  const editing: TimelineEditing = {
    selected,
    select,
    addEvent: (unit, at) => add('events', unit ? { unit, at } : { at, do: 'message', unit, text: '' }),
    shift(part, seconds) {
      const { at } = draft[part.list][part.index] as { at: number };
      changeDraft(replaced(draft, part, { at: Math.max(0, (at || 0) + seconds) }));
    },
  };
  const save = async (): Promise<void> => {
    const made = await ask('saveScenario', { id, scenario: draft });
    useTraining.setState((view) => (view.name === 'editor' ? { ...view, id: made.id, saved: draft } : view));
  };
  const close = (): void => showTraining({ name: 'library' });
  const leave = (): void =>
    draft === saved || (!saved && earlier.length === 0)
      ? close()
      : confirm({
          title: 'Leave without saving?',
          text: 'Your changes to this scenario are lost.',
          verb: 'Leave',
          act: close,
        });
  const last =
    selected && (selected.list === 'groups' || selected.list === 'units') && draft[selected.list].length === 1;
  return (
    <main className="training-view">
      <header className="cluster">
        <IconButton label="Back to the scenarios" icon={ArrowLeft} onClick={leave} />
        <h2 className="clip">{draft.name}</h2>
        <span className="faint grow">{draft === saved ? 'Saved' : 'Not saved'}</span>
        <Button icon={Undo2} disabled={earlier.length === 0} onClick={undo}>
          Undo
        </Button>
        <Button tone="primary" disabled={faults.length > 0 || draft === saved} onClick={() => attempt(save())}>
          Save
        </Button>
      </header>
      {refusal}
      <div className="live-workspace">
        <div className="side">
          <Outline draft={draft} selected={selected} select={select} add={add} />
        </div>
        <div className="centre">
          <ScenarioMap scenario={draft} selected={selected} select={select} />
          <p className="faint editor-hint">
            Double-click a row to add an event. Drag one, or use ← and →, to change its time.
          </p>
          <ScenarioTimeline scenario={draft} editing={editing} />
        </div>
        <div className="side">
          <Panel
            title={selected ? capital(listNouns[selected.list]) : 'Scenario'}
            tools={
              selected && (
                <IconButton
                  label={`Remove this ${listNouns[selected.list]}`}
                  icon={Trash2}
                  disabled={last}
                  onClick={() => {
                    changeDraft(removed(draft, selected));
                    select(undefined);
                  }}
                />
              )
            }
          >
            <div className="stack part-form" key={`${selected?.list} ${selected?.index}`}>
              <PartForm scenario={draft} part={selected} />
            </div>
          </Panel>
          {faults.map(({ part, text }, index) => (
            <Callout key={index} tone="warning">
              <button type="button" onClick={() => select(part)}>
                {text}
              </button>
            </Callout>
          ))}
        </div>
      </div>
      {confirmation}
    </main>
  );
}

import { History, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { Page } from '../pages/Pages.tsx';
import { ask, useRight } from '../state/core.ts';
import { report } from '../state/notice.ts';
import { usePolled } from '../state/use-polled.ts';
import { useConfirmation } from '../ui/Dialog.tsx';
import { Button, IconButton } from '../ui/controls.tsx';
import { Callout, Empty, Table } from '../ui/surfaces.tsx';
import { dateAndTime } from '../ui/time.ts';
import { spellScore, StateBadge } from './parts/labels.tsx';
import { showTraining } from './parts/store.ts';

export function Runs(): ReactNode {
  const { value, problem, reload } = usePolled(() => ask('listRuns', {}));
  const trains = useRight('train');
  const [confirmation, confirm] = useConfirmation();
  const remove = (run: number, name: string): void =>
    confirm({
      title: `Remove this run of ${name}?`,
      text: 'Its scores, notes and recordings are deleted.',
      verb: 'Remove',
      act: () => report(ask('removeRun', { run }).then(reload)),
    });
  return (
    <Page title="Runs" about="Choose a trainee to open their debrief.">
      {problem && <Callout tone="warning">{problem}</Callout>}
      {value?.runs.length === 0 ? (
        <Empty icon={History} title="No exercise has been run yet" />
      ) : (
        <div className="scroll">
          <Table columns={['Started', 'Scenario', 'Trainer', 'State', 'Debriefs', '']}>
            {value?.runs.map(({ id: run, name, trainer, createdAt, state, seats }) => (
              <tr key={run}>
                <td className="nowrap">{dateAndTime(createdAt)}</td>
                <td>{name}</td>
                <td>{trainer}</td>
                <td>
                  <StateBadge state={state} />
                </td>
                <td>
                  <div className="cluster wrapping">
                    {seats.map(({ trainee, name: who, score }) => (
                      <Button
                        key={trainee}
                        disabled={!score && state !== 'ended'}
                        onClick={() => showTraining({ name: 'debrief', run, trainee })}
                      >
                        {who} {score && <span className="faint">{spellScore(score)}</span>}
                      </Button>
                    ))}
                  </div>
                </td>
                <td>
                  <div className="actions">
                    {trains &&
                      (state === 'ended' ? (
                        <IconButton label={`Remove run ${run}`} icon={Trash2} onClick={() => remove(run, name)} />
                      ) : (
                        <Button tone="primary" onClick={() => showTraining({ name: 'run', run })}>
                          Follow
                        </Button>
                      ))}
                  </div>
                </td>
              </tr>
            ))}
          </Table>
        </div>
      )}
      {confirmation}
    </Page>
  );
}

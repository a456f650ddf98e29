import { TrendingUp } from 'lucide-react';
import type { ReactNode } from 'react';
import { progressOf } from '../../shared/rules/scoring.ts';
import { Page } from '../pages/Pages.tsx';
import { ask } from '../state/core.ts';
import { usePolled } from '../state/use-polled.ts';
import { Callout, Empty, Table } from '../ui/surfaces.tsx';
import { dateAndTime } from '../ui/time.ts';
import { percentOf } from './parts/labels.tsx';
import { showTraining } from './parts/store.ts';

const shownAttempts = 20;

export function Progress(): ReactNode {
  const { value, problem } = usePolled(() => ask('listRuns', {}), '', 5000);
  const rows = progressOf(value?.runs ?? []);
  return (
    <Page title="Progress" about="Each bar is a run, oldest first. Choose one to open its debrief.">
      {problem && <Callout tone="warning">{problem}</Callout>}
      {value && rows.length === 0 ? (
        <Empty icon={TrendingUp} title="No run has been scored yet" />
      ) : (
        <div className="scroll">
          <Table columns={['Trainee', 'Scenario', 'Runs', 'First', 'Latest', 'Best', 'Scores']}>
            {rows.map(({ trainee, name, scenario, title, attempts }) => {
              const percents = attempts.map(({ score }) => percentOf(score));
              return (
                <tr key={`${trainee} ${scenario}`}>
                  <td>{name}</td>
                  <td>{title}</td>
                  <td>{attempts.length}</td>
                  <td>{percents[0]}%</td>
                  <td>{percents.at(-1)}%</td>
                  <td>{Math.max(...percents)}%</td>
                  <td>
                    <div className="score-bars">
                      {attempts.slice(-shownAttempts).map(({ run, at, score }) => (
                        <button
                          key={run}
                          type="button"
                          title={`${dateAndTime(at)}: ${percentOf(score)}%`}
                          aria-label={`${dateAndTime(at)}: ${percentOf(score)}%`}
                          onClick={() => showTraining({ name: 'debrief', run, trainee })}
                        >
                          <span style={{ height: `${percentOf(score)}%` }} />
                        </button>
                      ))}
                    </div>
                  </td>
                </tr>
              );
            })}
          </Table>
        </div>
      )}
    </Page>
  );
}

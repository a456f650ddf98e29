import './report.css';
import type { ReactNode } from 'react';
import { createPortal } from 'react-dom';
import type { Debrief } from '../../../shared/contract/training.ts';
import { Facts, Table } from '../../ui/surfaces.tsx';
import { duration, momentOf } from '../../ui/time.ts';
import { outcomes, spellReaction, spellScore } from '../parts/labels.tsx';

/** What is printed in place of the console. */
export function Report({ debrief }: { debrief: Debrief }): ReactNode {
  const { name, trainee, trainer, seed, from, to, score, results, moments, notes } = debrief;
  return createPortal(
    <article className="report" aria-label="Report">
      <h1>Exercise report: {name}</h1>
      <Facts
        facts={{
          Trainee: trainee,
          Trainer: trainer,
          Started: momentOf(from),
          Length: duration(to - from),
          Seed: seed,
          Score: spellScore(score),
        }}
      />
      <h2>Objectives</h2>
      <Table columns={['Objective', 'Outcome', 'Reaction', 'Points']}>
        {results.map((result, index) => (
          <tr key={index}>
            <td>{result.text}</td>
            <td>{outcomes[result.outcome][1]}</td>
            <td>{spellReaction(result)}</td>
            <td>
              {result.outcome !== 'skipped' && `${result.outcome === 'met' ? result.points : 0} of ${result.points}`}
            </td>
          </tr>
        ))}
      </Table>
      {notes && (
        <>
          <h2>Trainer’s notes</h2>
          <p>{notes}</p>
        </>
      )}
      <h2>What happened</h2>
      <Table columns={['Time', 'In the exercise', trainee]}>
        {moments.map(
          ({ at, by, text }, index) =>
            by !== 'unit' && (
              <tr key={index}>
                <td>{duration(at - from)}</td>
                <td>{by !== 'trainee' && text}</td>
                <td>{by === 'trainee' && text}</td>
              </tr>
            ),
        )}
      </Table>
    </article>,
    document.body,
  );
}

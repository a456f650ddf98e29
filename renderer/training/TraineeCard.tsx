import { useEffect, useRef, type ReactNode } from 'react';
import type { RunStatus } from '../../shared/contract/training.ts';
import { bestGrid } from '../../shared/rules/arrangement.ts';
import { paintThumbnail } from '../evidence/runs.ts';
import { evenGrid } from '../ui/grid.ts';
import { Badge } from '../ui/surfaces.tsx';
import { timeOfDay, useNow } from '../ui/time.ts';
import { OutcomeBadge, spellReaction, spellScore } from './parts/labels.tsx';

type Seat = RunStatus['seats'][number];

const refreshMs = 2000;

/** From the exercise's recording, so that looking on takes none of the trainee's bandwidth. */
function Thumbnail({ recording }: { recording: string }): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const at = useNow((now) => now - (now % refreshMs));
  // The first second has not been written yet; the next round finds it.
  useEffect(() => {
    if (canvas.current) paintThumbnail(canvas.current, recording, at).catch(() => undefined);
  }, [recording, at]);
  return <canvas ref={canvas} width={320} height={180} />;
}

function TheirScreen({ name, screen }: Seat): ReactNode {
  const { workspace = 'Live', cells = [] } = screen ?? {};
  return (
    <ul
      className="their-screen"
      aria-label={`${name}’s screen`}
      data-away={workspace !== 'Live' || undefined}
      style={evenGrid(bestGrid(cells.length, 16 / 9))}
    >
      {cells.map((cell, index) => (
        <li key={index} aria-current={cell?.selected}>
          {cell?.recording && <Thumbnail key={cell.recording} recording={cell.recording} />}
          {cell && <span className="clip">{cell.name}</span>}
        </li>
      ))}
      {cells.length === 0 && <li className="faint">Watching nothing</li>}
    </ul>
  );
}

export function TraineeCard({ seat }: { seat: Seat }): ReactNode {
  const { name, present, results, score, moments, screen } = seat;
  return (
    <article className="trainee" aria-label={name}>
      <header className="cluster">
        <strong className="clip">{name}</strong>
        <Badge tone={present ? 'live' : 'warning'}>
          {present ? `In ${screen?.workspace ?? 'Live'}` : 'Not in the exercise'}
        </Badge>
        <span className="grow" />
        <span className="figure">{score.of > 0 && spellScore(score)}</span>
      </header>
      <TheirScreen {...seat} />
      <div className="trainee-lists">
        <ul aria-label="Objectives">
          {results.map((result, index) => (
            <li key={index} className="cluster">
              <span className="grow clip" title={result.text}>
                {result.text}
              </span>
              <span className="faint figure nowrap">{spellReaction(result)}</span>
              <OutcomeBadge outcome={result.outcome} />
            </li>
          ))}
        </ul>
        <ul aria-label="Latest">
          {moments.toReversed().map(({ at, by, text }, index) => (
            <li key={index} className={`clip ${by === 'trainee' ? '' : 'faint'}`} title={text}>
              <time className="faint figure">{timeOfDay(at)}</time> {text}
            </li>
          ))}
        </ul>
      </div>
    </article>
  );
}

import '../../evidence/evidence.css';
import { ArrowLeft, Film, Pause, Play, Printer } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { useShallow } from 'zustand/react/shallow';
import type { Debrief } from '../../../shared/contract/training.ts';
import { watchings } from '../../../shared/rules/scoring.ts';
import { Screen } from '../../evidence/Screen.tsx';
import { SpeedChoice } from '../../evidence/Transport.tsx';
import { togglePlay } from '../../evidence/controls.ts';
import { maxCameras, reviewSpan, runPlayhead, seek, useReview } from '../../evidence/store.ts';
import { ask, useRight } from '../../state/core.ts';
import { report } from '../../state/notice.ts';
import { usePolled } from '../../state/use-polled.ts';
import { Button, IconButton } from '../../ui/controls.tsx';
import { TextArea } from '../../ui/inputs.tsx';
import { Badge, Callout, Empty, Panel, Titled } from '../../ui/surfaces.tsx';
import { dateAndTime, duration } from '../../ui/time.ts';
import { OutcomeBadge, spellReaction, spellScore } from '../parts/labels.tsx';
import { showTraining, useUnsavedNotes } from '../parts/store.ts';
import { DebriefTimeline } from './DebriefTimeline.tsx';
import { Report } from './Report.tsx';

/** What was on the air at the playhead; first, what the trainee was watching. */
function Pictures({ debrief: { recordings, moments, to } }: { debrief: Debrief }): ReactNode {
  const spells = watchings(moments, to);
  const watched = useReview(
    useShallow(({ at }) => spells.filter((spell) => spell.from <= at && at <= spell.to).map(({ unit }) => unit)),
  );
  const onAir = useReview(useShallow(({ at }) => recordings.filter(({ start, end }) => start <= at && at <= end)));
  const shown = onAir
    .toSorted((a, b) => Number(watched.includes(b.unit)) - Number(watched.includes(a.unit)))
    .slice(0, maxCameras);
  if (shown.length === 0)
    return (
      <Empty
        icon={Film}
        title={recordings.length > 0 ? 'Nobody was transmitting at this time' : 'This run has no video'}
      />
    );
  return (
    <section className="screens" aria-label="Player" data-count={shown.length}>
      {shown.map((recording) => (
        <Screen
          key={recording.id}
          recording={recording}
          remark={
            watched.includes(recording.unit) ? (
              <Badge tone="live">Watched</Badge>
            ) : (
              <Badge tone="warning">Not watched</Badge>
            )
          }
        />
      ))}
    </section>
  );
}

function PlayBar({ from, to }: Debrief): ReactNode {
  const playing = useReview((state) => state.playing);
  const position = useReview(({ at }) => duration(at - from));
  return (
    <div className="transport cluster">
      <IconButton
        label={playing ? 'Pause' : 'Play'}
        title="Play or pause (K)"
        icon={playing ? Pause : Play}
        onClick={togglePlay}
      />
      <time className="figure">{`${position} of ${duration(to - from)}`}</time>
      <SpeedChoice />
    </div>
  );
}

function Review({ debrief, run, trainee }: { debrief: Debrief; run: number; trainee: string }): ReactNode {
  const { name, from, to, results, score } = debrief;
  const trains = useRight('train');
  const [savedNotes, setSavedNotes] = useState(debrief.notes);
  const seat = `${run} ${trainee}`;
  const notes = useUnsavedNotes((unsaved) => unsaved[seat]) ?? savedNotes;
  const setNotes = (text: string): void => useUnsavedNotes.setState({ [seat]: text });
  const onSaved = (): void => {
    setSavedNotes(notes);
    useUnsavedNotes.setState((unsaved) => (unsaved[seat] === notes ? { [seat]: undefined } : {}));
  };
  useEffect(() => reviewSpan({ from, to }), [from, to]);
  useEffect(runPlayhead, []);
  const saveNotes = (): void => {
    if (notes !== savedNotes) report(ask('saveNotes', { run, trainee, notes }).then(onSaved));
  };
  return (
    <main className="training-view">
      <header className="cluster">
        <IconButton label="Back to the runs" icon={ArrowLeft} onClick={() => showTraining({ name: 'runs' })} />
        <h2 className="clip">{`${debrief.trainee}: ${name}`}</h2>
        <span className="faint figure grow">{dateAndTime(from)}</span>
        <output className="score figure" aria-label="Score">
          {spellScore(score)}
        </output>
        <Button icon={Printer} onClick={() => window.print()}>
          Print the report
        </Button>
      </header>
      <div className="live-workspace debrief">
        <div className="centre">
          <Pictures debrief={debrief} />
          <PlayBar {...debrief} />
          <DebriefTimeline debrief={debrief} />
        </div>
        <div className="side">
          <Panel title="Objectives">
            <ul>
              {results.map((result, index) => (
                <li key={index}>
                  <button type="button" className="row" onClick={() => seek(result.openedAt ?? to)}>
                    <Titled whole title={result.text} details={[`${result.points} points`, spellReaction(result)]} />
                    <OutcomeBadge outcome={result.outcome} />
                  </button>
                </li>
              ))}
            </ul>
          </Panel>
          <div className="debrief-notes">
            <TextArea
              label="Trainer’s notes"
              maxLength={10_000}
              readOnly={!trains}
              value={notes}
              onChange={setNotes}
              onBlur={saveNotes}
            />
            {trains && (
              <p className="faint">
                {notes === savedNotes
                  ? `${notes ? 'Saved. ' : ''}The trainee can read them.`
                  : 'Not saved yet. They are saved when you leave the field.'}
              </p>
            )}
          </div>
        </div>
      </div>
      <Report debrief={{ ...debrief, notes }} />
    </main>
  );
}

export function DebriefView({ run, trainee }: { run: number; trainee: string }): ReactNode {
  const { value, problem } = usePolled(() => ask('getDebrief', { run, trainee }), '', Infinity);
  if (value) return <Review debrief={value} run={run} trainee={trainee} />;
  return (
    <main className="training-view">
      <header className="cluster">
        <IconButton label="Back to the runs" icon={ArrowLeft} onClick={() => showTraining({ name: 'runs' })} />
      </header>
      {problem && <Callout tone="warning">{problem}</Callout>}
    </main>
  );
}

import './exercise.css';
import { GraduationCap, MessageSquare, Target } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import type { ExerciseInvitation, ExerciseView } from '../../shared/contract/exercise.ts';
import { shownCells } from '../../shared/rules/arrangement.ts';
import { useMosaic } from '../media/mosaic-store.ts';
import { ask, tell, useConsole } from '../state/core.ts';
import { useWorkspace } from '../state/workspace.ts';
import { Button } from '../ui/controls.tsx';
import { playNotes } from '../ui/tones.ts';
import { StateBadge } from './parts/labels.tsx';
import { useExpectsExercise } from './parts/store.ts';

const reportDelayMs = 200;

function Invitation({ run, name, trainer, automatic }: ExerciseInvitation): ReactNode {
  useEffect(() => {
    const { calls, transmissions } = useConsole.getState();
    const busy = calls.length + transmissions.length > 0;
    if (automatic && useExpectsExercise.getState() && !busy) tell('enterExercise', { run });
    useExpectsExercise.setState(false, true);
  }, [run, automatic]);
  return (
    <section className="exercise-invitation cluster" aria-label="Exercise invitation">
      <GraduationCap />
      <span className="grow clip">
        <strong>{name}</strong> is waiting for you, from {trainer}. While you are in an exercise, only emergencies reach
        you from live work.
      </span>
      <Button onClick={() => tell('declineRun', { run })}>Decline</Button>
      <Button tone="primary" onClick={() => tell('enterExercise', { run })}>
        Join the exercise
      </Button>
    </section>
  );
}

function useScreenReports(): void {
  const workspace = useWorkspace();
  const selected = useMosaic((state) => state.selected);
  const arrangement = useConsole((state) => state.arrangement);
  useEffect(() => {
    const screen = { layout: arrangement.layout, cells: shownCells(arrangement), workspace, selected };
    // A lost report only leaves the trainer's view stale until the next.
    const timer = setTimeout(() => {
      ask('reportScreen', screen).catch(() => undefined);
    }, reportDelayMs);
    return () => clearTimeout(timer);
  }, [workspace, selected, arrangement]);
}

function InExercise({ run, name, briefing, state, messages, tasks }: ExerciseView): ReactNode {
  const [open, setOpen] = useState(false);
  const [leaving, setLeaving] = useState(false);
  const [latest] = messages;
  useScreenReports();
  useEffect(() => {
    if (latest) playNotes([880, 1175], 0.08, 0.12);
  }, [latest]);
  return (
    <section className="exercise-banner" aria-label="Exercise">
      <header className="cluster">
        <strong className="exercise-word">Exercise</strong>
        <strong className="clip">{name}</strong>
        <StateBadge state={state} />
        <span className="grow" />
        {leaving ? (
          <>
            <span>What is still to come counts as missed.</span>
            <Button tone="danger" onClick={() => tell('declineRun', { run })}>
              Leave now
            </Button>
            <Button onClick={() => setLeaving(false)}>Stay</Button>
          </>
        ) : (
          <>
            <Button aria-expanded={open} onClick={() => setOpen(!open)}>
              Briefing and messages
            </Button>
            <Button onClick={() => setLeaving(true)}>Leave the exercise</Button>
          </>
        )}
      </header>
      <ul aria-live="polite">
        {tasks.map((task, index) => (
          <li key={index} className="cluster task">
            <Target aria-label="Task" />
            {task}
          </li>
        ))}
        {messages.slice(0, open ? undefined : 1).map((message, index) => (
          <li key={index} className="cluster">
            <MessageSquare aria-label="Message" />
            {message}
          </li>
        ))}
        {(open || !latest) && briefing && <li>{briefing}</li>}
      </ul>
    </section>
  );
}

export function ExerciseBanner(): ReactNode {
  const exercise = useConsole((state) => state.exercise);
  const invitation = useConsole((state) => state.exerciseInvitation);
  return exercise ? <InExercise {...exercise} /> : invitation && <Invitation {...invitation} />;
}

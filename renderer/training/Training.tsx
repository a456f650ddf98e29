import './training.css';
import { BookOpen, History, TrendingUp } from 'lucide-react';
import type { ReactNode } from 'react';
import { Pages } from '../pages/Pages.tsx';
import { Library } from './Library.tsx';
import { Progress } from './Progress.tsx';
import { RunView } from './RunView.tsx';
import { Runs } from './Runs.tsx';
import { DebriefView } from './debrief/DebriefView.tsx';
import { ScenarioEditor } from './editor/ScenarioEditor.tsx';
import { useTraining } from './parts/store.ts';

const pages = [
  { name: 'Scenarios', icon: BookOpen, page: <Library /> },
  { name: 'Runs', icon: History, page: <Runs /> },
  { name: 'Progress', icon: TrendingUp, page: <Progress /> },
];

export function Training(): ReactNode {
  const view = useTraining();
  if (view.name === 'editor') return <ScenarioEditor {...view} />;
  if (view.name === 'run') return <RunView key={view.run} run={view.run} />;
  if (view.name === 'debrief') return <DebriefView key={`${view.run} ${view.trainee}`} {...view} />;
  return <Pages key={view.name} label="Training" pages={pages} first={view.name === 'runs' ? 'Runs' : undefined} />;
}

import '../state/no-eval.ts';
import '@fontsource-variable/inter';
import '../ui/tokens.css';
import '../ui/base.css';
import { createRoot } from 'react-dom/client';
import { supplyTransmissions } from '../camera/uplinks.ts';
import { connect } from '../state/core.ts';
import { App } from './App.tsx';

supplyTransmissions();
connect();
const root = document.getElementById('root');
if (root) createRoot(root).render(<App />);

import '../../state/no-eval.ts';
import '@fontsource-variable/inter';
import '../../ui/tokens.css';
import '../../ui/base.css';
import { createRoot } from 'react-dom/client';
import { supplyTransmissions } from '../../camera/uplinks.ts';
import { FieldPage } from './FieldPage.tsx';
import { enrolAndConnect } from './enrolment.ts';
import { resumeTransmissions } from './transmitting.ts';

supplyTransmissions();
resumeTransmissions();
void enrolAndConnect();
const root = document.getElementById('root');
if (root) createRoot(root).render(<FieldPage />);

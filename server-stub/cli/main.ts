import { runProgram } from '../../shared/host/command.ts';
import { program } from './program.ts';

runProgram(program.name(), () => program.parseAsync());

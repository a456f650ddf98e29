import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { messageOf, Refusal } from '../../shared/contract/refusal.ts';
import {
  describeAction,
  footageOf,
  maxScenarioBytes,
  spellTime,
  type Scenario,
} from '../../shared/contract/scenario.ts';
import { stopRequested } from '../../shared/host/command.ts';
import { createInstallation } from '../adapters/files/installation.ts';
import { createLog } from '../adapters/files/log.ts';
import { operator } from '../audit/gate.ts';
import { startServer, type RunningServer } from '../main.ts';
import { shipped, shippedPath } from '../training/library.ts';
import { readScenario, scenarioSchema } from '../training/scenario-file.ts';
import { inThisProcess } from '../wiring/parts.ts';
import { openStoredServices, type StoredServices } from '../wiring/stored-services.ts';
import { number } from './options.ts';
import { table } from './table.ts';

interface RunOptions {
  seed?: number;
  speed: number;
  wait?: boolean;
  json?: boolean;
}

function load(name: string): { path: string; scenario: Scenario } {
  const path = shipped.includes(name) ? shippedPath(name) : name;
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile())
    throw new Refusal('not-found', `There is no file at ${path}. Vantage’s own scenarios are: ${shipped.join(', ')}.`);
  if (stats.size > maxScenarioBytes) throw new Refusal('too-large', `${path} is larger than 512 KiB.`);
  return { path, scenario: readScenario(readFileSync(path), name) };
}

function check(names: string[], { json }: { json?: boolean }): void {
  for (const name of names) {
    try {
      const { scenario } = load(name);
      const { units, events, objectives } = scenario;
      console.log(
        json
          ? JSON.stringify(scenario)
          : `${name}: ${scenario.name}, with ${units.length} units, ${events.length} events and ${objectives.length} objectives.`,
      );
    } catch (error) {
      console.error(messageOf(error));
      process.exitCode = 1;
    }
  }
}

async function play(
  { live, apiUrl }: RunningServer,
  stored: StoredServices,
  name: string,
  { seed, speed, wait, json }: RunOptions,
  stop: Promise<void>,
): Promise<void> {
  const { path, scenario } = load(name);
  if (footageOf(scenario).length > 0)
    throw new Refusal('invalid', 'It is made of recordings, so start it in the Training workspace of their server.');
  const password = await stored.administration.addUser(operator, {
    id: 'trainee',
    name: 'Trainee',
    role: 'dispatcher',
  });
  const plan = { scenarioId: 'file', scenario, seed: seed ?? scenario.seed, trainees: ['trainee'] };
  await live.directory.catchUp();
  const exercise = await live.exercises.open(operator, plan, {
    speed,
    automatic: ['trainee'],
    pathOf: (file) => resolve(dirname(path), file),
  });
  const ended = once(exercise, 'ended');
  for (const seat of exercise.seats)
    seat.on('cue', (cue) =>
      console.log(json ? JSON.stringify(cue) : `${spellTime(cue.time).padEnd(10)}${describeAction(cue, scenario)}`),
    );
  void stop.then(() => exercise.end('It was interrupted.'));
  await exercise.prepared;
  if (exercise.state !== 'waiting')
    return ended.then(() => Promise.reject(new Refusal('unavailable', exercise.note ?? '')));
  if (wait)
    console.error(`Waiting for a console: vantage --server ${apiUrl}, as "trainee" with the password ${password}`);
  else exercise.begin(operator);
  await ended;

  const { results, score } = stored.debriefs.read(operator, exercise.run.id, 'trainee');
  if (json) return console.log(JSON.stringify({ results, score }));
  table(
    results.map(({ outcome, reactionMs, text }) => [
      outcome,
      reactionMs === undefined ? '' : `${(reactionMs / 1000).toFixed(1)} s`,
      text,
    ]),
  );
  console.log(`${score.points} of ${score.of} points.`);
}

async function run(name: string, options: RunOptions): Promise<void> {
  if (!(options.speed >= 0.25 && options.speed <= 60)) throw new Refusal('invalid', '--speed takes 0.25 to 60.');
  if (options.seed !== undefined && !(Number.isInteger(options.seed) && options.seed < 2 ** 32))
    throw new Refusal('invalid', '--seed takes a whole number.');
  const stop = stopRequested();
  const folder = mkdtempSync(join(tmpdir(), 'vantage-scenario-'));
  try {
    const installation = await createInstallation(folder, { apiPort: 0, sipTlsPort: 0, sipTcpPort: null });
    const stored = openStoredServices(installation, createLog(installation, join(folder, 'server.log'), true));
    const server = await startServer(installation, stored.log, inThisProcess(stored));
    await play(server, stored, name, options, stop).finally(() => server.close());
    stored.close();
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function addScenarioCommands(program: Command): void {
  const scenario = program.command('scenario').description('check and run training scenarios');
  scenario
    .command('check <file...>')
    .description('report each fault with its line')
    .option('--json', 'print each scenario as it was read')
    .action(check);
  scenario
    .command('run <file>')
    .description('play it on a throwaway server, and print its events and the score')
    .option('--seed <number>', 'in place of the file’s', number)
    .option('--speed <factor>', 'of the scenario’s clock', number, 1)
    .option('--wait', 'wait for a console to join as the trainee; otherwise nobody acts')
    .option('--json', 'one JSON value on each line')
    .action(run);
  scenario
    .command('schema')
    .description('print the format’s JSON Schema')
    .action(() => console.log(JSON.stringify(scenarioSchema(), null, 2)));
}

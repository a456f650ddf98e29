// The way in for every npm script. It runs on Node 20 with nothing installed: it fetches the packages, Node 24 among
// them, and hands over to that.
import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const node = join(root, 'node_modules', 'node', 'bin', process.platform === 'win32' ? 'node.exe' : 'node');

function npm(...options) {
  // Standard output belongs to the command that follows, which may be printing JSON.
  const settings = { cwd: root, stdio: ['ignore', 2, 2], shell: process.platform === 'win32' };
  // A global install of a git URL would otherwise hand its own setting down.
  const always = ['--global=false', '--no-audit', '--no-fund', '--loglevel=error'];
  if (spawnSync('npm', [...options, ...always], settings).status === 0) return;
  console.error(`Set-up stopped: "npm ${options.join(' ')}" failed. Check the connection to the npm registry.`);
  process.exit(1);
}

function installPackages() {
  const stamp = join(root, 'node_modules', '.vantage-lock');
  const wanted = createHash('sha256')
    .update(readFileSync(join(root, 'package-lock.json')))
    .digest('hex');
  if (existsSync(node) && existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  // "npm install" has just done it, and is now running the "prepare" script.
  if (process.env.npm_lifecycle_event === 'prepare' && existsSync(node) && !existsSync(stamp)) return;
  console.error('Set-up: installing packages (about a minute)');
  // Install scripts that download would fail the whole install on a closed network. tools.ts runs them one by one.
  npm('ci', '--ignore-scripts', '--include=dev');
  npm('rebuild', 'node');
  writeFileSync(stamp, wanted);
}

// Decided first: installing replaces the file that this process may be running from.
const onOwnNode = existsSync(node) && realpathSync(node) === realpathSync(process.execPath);
installPackages();

// npm passes a signal only to its shell, which dies of it and would leave us running.
const shell = process.ppid;
setInterval(() => {
  if (process.ppid !== shell) process.kill(process.pid, 'SIGTERM');
}, 500).unref();

// Every Node process from here on starts in half the time, once it has run before.
process.env.NODE_COMPILE_CACHE ??= join(root, 'node_modules', '.cache', 'compiled');

if (onOwnNode) {
  await import('./tasks.ts');
} else {
  const child = spawn(node, [join(root, 'build', 'tasks.ts'), ...process.argv.slice(2)], { stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal));
  child.on('exit', (code) => process.exit(code ?? 1));
}

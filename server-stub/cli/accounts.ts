import { Option, type Command } from 'commander';
import { pino } from 'pino';
import { Role } from '../../shared/contract/identity.ts';
import { collect } from '../../shared/host/command.ts';
import { BackOffice } from '../service/back-office.ts';
import { operator } from '../service/gate.ts';
import { openInstallation } from '../store/installation.ts';
import { dataOption, passwordFileOption } from './options.ts';
import { givenPassword, type PasswordOptions } from '../../shared/host/password.ts';

interface Options extends PasswordOptions {
  data: string;
  name?: string;
}

/** Works on the database itself. A running server sees the change within a second. */
export async function administer(folder: string, work: (office: BackOffice) => unknown): Promise<void> {
  const office = new BackOffice(openInstallation(folder), pino({ level: 'silent' }));
  try {
    await work(office);
  } finally {
    await office.close();
  }
}

/** Uses the password given, or shows, this once, the one that `store` made. */
export async function withPassword(
  user: string,
  given: string | undefined,
  store: (password?: string) => Promise<string>,
): Promise<void> {
  const password = await store(given);
  console.log(given ? `Password set for ${user}.` : `Password for ${user} (shown only now): ${password}`);
}

export function table(rows: string[][]): void {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const widths = rows[0]?.map((_, column) => width(column)) ?? [];
  for (const row of rows)
    console.log(
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    );
}

export function addAccountCommands(program: Command): void {
  const user = program.command('user').description('add, list and remove users');
  const group = program.command('group').description('add, list and remove groups and their members');
  const command = (parent: Command, usage: string, description: string): Command =>
    parent.command(usage).description(description).addOption(dataOption());

  command(user, 'add <id>', 'add a user')
    .option('--name <text>', 'the name that people see (default: the ID)')
    .addOption(new Option('--role <role>').choices(Role.options).makeOptionMandatory())
    .option('--group <id>', 'make them a member; can be repeated', collect)
    .addOption(passwordFileOption())
    .action((id: string, options: Options & { role: Role; group?: string[] }) =>
      administer(options.data, ({ administration }) =>
        withPassword(id, givenPassword(options), (password) =>
          administration.addUser(operator, {
            id,
            name: options.name ?? id,
            role: options.role,
            groups: options.group,
            password,
          }),
        ),
      ),
    );
  command(user, 'password <id>', 'set a new password and sign the user out everywhere')
    .addOption(passwordFileOption())
    .action((id: string, options: Options) =>
      administer(options.data, ({ administration }) =>
        withPassword(id, givenPassword(options), (password) => administration.setPassword(operator, id, password)),
      ),
    );
  command(user, 'remove <id>', 'remove a user').action((id: string, { data }: Options) =>
    administer(data, ({ administration }) => administration.removeUser(operator, id)),
  );
  command(user, 'list', 'list the users').action(({ data }: Options) =>
    administer(data, ({ store: { users, groups } }) => {
      const groupsOf = (id: string): string => groups.idsOf(id).join(' ');
      table([
        ['ID', 'NAME', 'ROLE', 'GROUPS'],
        ...users.records().map(({ id, name, role }) => [id, name, role, groupsOf(id)]),
      ]);
    }),
  );

  command(group, 'add <id>', 'add a group')
    .option('--name <text>', 'the name that people see (default: the ID)')
    .action((id: string, { data, name }: Options) =>
      administer(data, ({ administration }) => administration.saveGroup(operator, 'add', { id, name: name ?? id })),
    );
  command(group, 'remove <id>', 'remove a group').action((id: string, { data }: Options) =>
    administer(data, ({ administration }) => administration.removeGroup(operator, id)),
  );
  for (const verb of ['add', 'remove']) {
    command(group, `${verb}-member <group> <user>`, `${verb} a member`).action(
      (id: string, member: string, { data }: Options) =>
        administer(data, ({ administration }) => administration.setMembership(operator, id, member, verb === 'add')),
    );
  }
  command(group, 'list', 'list the groups').action(({ data }: Options) =>
    administer(data, ({ store: { users, groups } }) =>
      table([
        ['ID', 'NAME', 'MEMBERS'],
        ...groups.list().map(({ id, name }) => [id, name, String(users.membersOf(id).length)]),
      ]),
    ),
  );
}

import type { Database } from './database.ts';

export interface Group {
  id: string;
  name: string;
}

export class Groups {
  constructor(private readonly db: Database) {}

  find(id: string): Group | undefined {
    return this.db.get('SELECT id, name FROM groups WHERE id = ?', id);
  }

  list(): Group[] {
    return this.db.all('SELECT id, name FROM groups ORDER BY name');
  }

  of(user: string): Group[] {
    return this.db.all(
      'SELECT id, name FROM groups JOIN memberships ON group_id = id WHERE user_id = ? ORDER BY name',
      user,
    );
  }

  add({ id, name }: Group): void {
    this.db.run('INSERT INTO groups (id, name) VALUES (?, ?)', id, name);
  }

  remove(id: string): void {
    this.db.run('DELETE FROM groups WHERE id = ?', id);
  }

  hasMember(group: string, user: string): boolean {
    return Boolean(this.db.get('SELECT 1 FROM memberships WHERE group_id = ? AND user_id = ?', group, user));
  }

  addMember(group: string, user: string): void {
    this.db.run('INSERT OR IGNORE INTO memberships (group_id, user_id) VALUES (?, ?)', group, user);
  }

  removeMember(group: string, user: string): void {
    this.db.run('DELETE FROM memberships WHERE group_id = ? AND user_id = ?', group, user);
  }
}

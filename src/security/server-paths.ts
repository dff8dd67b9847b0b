import { type RawBuilder, sql } from 'kysely';
import { may, type User } from './roles.js';

/** The folders of an absolute path within a message. JavaScript and PostgreSQL read it alike. */
const FOLDERS = /(?<=^|[ '"(])\/(?:[^'",:]*\/)?(?=[^ ])/g;

/** Where the server keeps its files is for those who may list the targets. Others get the file's name. */
export function withoutFolders<Text extends string | undefined>(user: User, text: Text): Text {
  return may(user, 'display') ? text : (text?.replace(FOLDERS, '') as Text);
}

/** The same for a column, so that a search finds only what would be shown. */
export function columnWithoutFolders(user: User, column: string): RawBuilder<string> {
  if (may(user, 'display')) return sql<string>`${sql.ref(column)}`;
  return sql<string>`regexp_replace(${sql.ref(column)}, ${FOLDERS.source}, '', 'g')`;
}

// Where a JSON file is wrong, for whoever edited it. The parser's own message may quote a password, and often has no place.

function placeOf(text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
}

/** Whether some continuation would make this JSON. */
function couldGoOn(beginning: string): boolean {
  try {
    JSON.parse(beginning);
    return true;
  } catch (error) {
    const { message } = error as SyntaxError;
    return (
      message.startsWith('Unexpected end') ||
      Number(/ at position (\d+)( \(line \d+ column \d+\))?$/.exec(message)?.[1]) >= beginning.length
    );
  }
}

function syntaxFault(text: string): string {
  if (couldGoOn(text)) return `${placeOf(text, text.length)}: the file ends too soon`;
  let sound = 0;
  let broken = text.length;
  while (broken - sound > 1) {
    const middle = Math.floor((sound + broken) / 2);
    if (couldGoOn(text.slice(0, middle))) sound = middle;
    else broken = middle;
  }
  const before = text.slice(0, sound).trimEnd();
  const sign = text.charAt(sound);
  if (before.endsWith(',') && '}]'.includes(sign)) return `${placeOf(text, before.length - 1)}: remove this comma`;
  if ('/#'.includes(sign)) return `${placeOf(text, sound)}: JSON has no comments`;
  return `${placeOf(text, sound)}: check the commas and the double quotes here`;
}

/** `text` is well-formed. */
function repeatedName(text: string): string | undefined {
  const openObjects: Set<string>[] = [];
  for (const { 0: token, 1: name, 2: colon, index } of text.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g)) {
    if (token === '{') openObjects.push(new Set());
    if (token === '}') openObjects.pop();
    if (!name || !colon) continue;
    if (openObjects.at(-1)?.has(name)) return `${placeOf(text, index)}: ${name.slice(0, 60)} stands twice`;
    openObjects.at(-1)?.add(name);
  }
  return undefined;
}

export function faultInJson(text: string): string | undefined {
  try {
    JSON.parse(text);
  } catch {
    return syntaxFault(text);
  }
  return repeatedName(text);
}

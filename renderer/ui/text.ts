export const capital = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export function tagsIn(text: string): string[] {
  return text
    .split(/[,;]/)
    .map((tag) => tag.trim())
    .filter(Boolean);
}

/** "Camera 2" comes before "Camera 10". */
export const byName = new Intl.Collator(undefined, { numeric: true }).compare;

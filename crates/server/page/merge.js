// Keeping a user's edits to a study while the fields write it anew.

/** A study's entries, by a name that says which they are: a key within its table, or else the line itself. */
function entries(text) {
  const found = new Map();
  let [table, last, depth] = ["", null, 0];
  for (const line of text.split(/\r?\n/)) {
    const code = line.replace(/"(?:[^"\\]|\\.)*"|'[^']*'|#.*/g, "");
    if (depth > 0) {
      found.set(last, `${found.get(last)}\n${line}`);
    } else {
      if (line.trimStart().startsWith("[")) table = code.trim();
      const key = code.includes("=") ? line.split("=")[0].trim() : ` ${line}`;
      for (last = `${table}\t${key}\t`; found.has(last); ) last += "+";
      found.set(last, line);
    }
    depth += code.split(/[[{]/).length - code.split(/[\]}]/).length;
  }
  return found;
}

/**
 * The `edited` text, with what changed from the draft `before` to the draft `after`. Where both changed an entry the
 * edit stays, and its key is among `kept`.
 */
export function merge(before, edited, after) {
  const [old, own, fresh] = [before, edited, after].map(entries);
  const merged = [...own];
  const kept = [];
  const place = (name) => merged.findIndex(([other]) => other === name);
  const keep = (name) => kept.push(name.split("\t")[1]);
  for (const [name, line] of old) {
    if (fresh.has(name) || !own.has(name)) continue;
    own.get(name) === line ? merged.splice(place(name), 1) : keep(name);
  }
  let previous = -1;
  for (const [name, line] of fresh) {
    if (line !== old.get(name) && line !== own.get(name)) {
      if (own.get(name) !== old.get(name)) keep(name);
      else if (own.has(name)) merged[place(name)][1] = line;
      else merged.splice(previous + 1, 0, [name, line]);
    }
    if (place(name) >= 0) previous = place(name);
  }
  return { text: merged.map(([, line]) => line).join("\n"), kept: kept.filter((key) => !key.startsWith(" ")) };
}

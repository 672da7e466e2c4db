// Keeps secrets out of logs and messages. Clients choose the text, so every pattern here must take
// linear time.

export const hidden = '<hidden>';

function redactUrl(word: string): string {
  const start = word.indexOf('://') + '://'.length;
  const mark = word.indexOf('?', start);
  const rest = word.slice(start, mark < 0 ? undefined : mark);
  // After a port or a plain host, an @ belongs to the path. A password may hold a slash.
  const at = /^[^/@:]*(:\d+)?\//.test(rest) ? -1 : rest.lastIndexOf('@');
  return (
    word.slice(0, start) +
    (at < 0 ? rest : hidden + rest.slice(at)) +
    (mark < 0 ? '' : `?${hidden}`)
  );
}

/** Hides the credentials and the query of a URL, and tokens. */
export function redactSecrets(text: string): string {
  // QuickJS's patterns are slow, and most lines have nothing for them.
  const mayHaveUrl = text.includes('://') && (text.includes('@') || text.includes('?'));
  let shown = mayHaveUrl
    ? text.replace(/[^\s"']+/g, (word) => (word.includes('://') ? redactUrl(word) : word))
    : text;
  shown = shown.replace(/\b(Bearer |Basic |token=)[^\s"'&]+/gi, `$1${hidden}`);
  return shown.includes('eyJ')
    ? shown.replace(/(?<![\w-])eyJ[\w-]+\.[\w-]*\.[\w-]+/g, hidden)
    : shown;
}

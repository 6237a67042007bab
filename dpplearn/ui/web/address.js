// Keeps one query parameter of the address bar up to date.
export default function ({ data }) {
  const url = new URL(window.location.href);
  if (data.value) url.searchParams.set(data.parameter, data.value);
  else url.searchParams.delete(data.parameter);
  if (url.href !== window.location.href) window.history.replaceState(window.history.state, "", url);
}

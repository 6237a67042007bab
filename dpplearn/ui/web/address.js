// Keeps the scenario in the address bar. Unlike st.query_params it adds no history entry, so the
// browser's Back still works. It also reads a link that follows the "#", which no server is sent.

const LESSON = "dpplearn lesson";

// The tab keeps the lesson in progress, with the scenario that it set aside, and hands it to a new
// visit at the same address: after a reload, or when the server has forgotten the old one.
function keepLesson(component) {
  const { visit, lesson, ending } = component.data;
  const isNew = visit !== window.dpplearnVisit;
  window.dpplearnVisit = visit;
  try {
    const kept = JSON.parse(sessionStorage.getItem(LESSON));
    if (isNew && kept?.lesson && kept.ending === ending) {
      send(component, () => component.setTriggerValue("resume", kept.lesson));
    } else sessionStorage.setItem(LESSON, JSON.stringify({ lesson, ending }));
  } catch {
    // Storage may be switched off or full.
  }
}

export default function (component) {
  const { data } = component;
  const report = () => {
    const address = location.search + location.hash;
    return send(component, () => component.setTriggerValue("open", address));
  };
  if (data.ending === null) return report();
  keepLesson(component);

  const others = new URLSearchParams(location.search);
  others.delete(data.parameter);
  const url = new URL(location.pathname + data.ending, location.origin);
  for (const [name, value] of others) url.searchParams.append(name, value);
  if (url.href !== location.href) history.replaceState(history.state, "", url);

  // Pasting one long link over another changes only the fragment, and loads no page.
  window.onhashchange = ({ oldURL, newURL }) => {
    if (oldURL.split("#")[0] === newURL.split("#")[0] && location.hash.length > 100) report();
  };
}

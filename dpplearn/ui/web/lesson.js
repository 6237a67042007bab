// The lesson's card in the dashboard.
export default function (component) {
  const card = mountPart(component, (root) => new LessonCard(root));
  const question = card?.show(component.data.card) && card.root.querySelector("h2");
  if (!question) return;
  // A lesson opens on the same page as its button, which may have stood far down.
  question.focus({ preventScroll: true });
  question.closest('[data-testid="stMain"]').scrollTo(0, 0);
}

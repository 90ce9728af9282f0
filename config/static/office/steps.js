// Back, Forward and Reload on a page of steps. What was typed is kept in the tab's history and
// nowhere else. Replacing an entry's state makes it a GET, so the browser has nothing to resubmit;
// on coming back, the step is asked for again. That step is never a confirmation.
{
  const form = document.getElementById("steps");
  const { user, answered, editable } = form.dataset;
  const unkept = ["csrfmiddlewaretoken", "shown", "sure"];

  const keep = (step) => {
    const typed = [...new FormData(form)].filter(
      ([name, value]) => typeof value === "string" && !unkept.includes(name),
    );
    history.replaceState(step ? { user, fields: [...typed, ["step", step]] } : null, "");
  };

  // A form sent before the page has loaded takes its place in the history, so Forward still works.
  const askAgain = (fields) => {
    const again = Object.assign(document.createElement("form"), { method: "post" });
    again.append(form.elements.csrfmiddlewaretoken);
    for (const [name, value] of fields) {
      again.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
    }
    form.replaceWith(again);
    again.submit();
  };

  if (answered !== undefined) keep(answered);
  else if (history.state?.user === user) askAgain(history.state.fields);
  if (editable !== undefined) form.addEventListener("submit", () => keep("edit"));
  // A link to this same address asks for a blank form, yet the browser would keep the entry's state.
  addEventListener("click", (event) => {
    if (event.target.closest("a")?.href === location.href) keep("");
  });
  addEventListener("pageshow", (event) => event.persisted && location.reload());
}

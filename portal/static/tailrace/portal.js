// Small comforts. Every page works without them.
(() => {
  const menu = document.querySelector(".menu");
  if (menu && matchMedia("(max-width: 860px)").matches) menu.open = false;

  // A link to a line opens its working.
  const reveal = () => {
    const target = document.getElementById(location.hash.slice(1));
    target?.querySelector("details")?.setAttribute("open", "");
  };
  addEventListener("hashchange", reveal);
  reveal();

  document.querySelector("[data-errors]")?.focus();

  // Some fields decide what the others are. A month is typed in parts, so that waits until the field is left.
  for (const form of document.querySelectorAll("form[data-basis]")) {
    const refresh = form.querySelector("button[name=refresh]");
    for (const field of form.dataset.basis.split(" ").map((name) => form.elements.namedItem(name))) {
      if (!field?.addEventListener) continue;
      const opened = field.value;
      let typing = false;
      const update = (event) => {
        if (field.value === opened || !field.value || event.relatedTarget?.matches("button, a")) return;
        refresh.value = field.name;
        refresh.click();
      };
      field.addEventListener("keydown", () => (typing = true));
      field.addEventListener("pointerdown", () => (typing = false));
      field.addEventListener("change", (event) => typing || update(event));
      field.addEventListener("blur", update);
    }
    form.elements.namedItem(form.querySelector("[data-refreshed]")?.dataset.refreshed ?? "")?.focus?.();
  }

  // A time is text, so that "HE02*" or "PDT" can be written. Its calendar fills the text in, and opens near the event.
  for (const moment of document.querySelectorAll(".moment")) {
    const [text, calendar, button] = moment.children;
    if (!calendar.showPicker) continue;
    calendar.hidden = button.hidden = false;
    button.addEventListener("click", () => {
      calendar.value = text.value.slice(0, 16).replace(" ", "T");
      calendar.value ||= calendar.dataset.near;
      calendar.showPicker();
    });
    calendar.addEventListener("input", () => (text.value = calendar.value.replace("T", " ")));
  }

  // A browser's picker ignores what is pasted into it.
  addEventListener("paste", (event) => {
    const field = document.activeElement;
    if (!field?.matches("input[type=date], input[type=month]")) return;
    event.preventDefault();
    field.type = "text";
    field.value = event.clipboardData.getData("text").trim();
  });

  // A second click must not send a form again while the first is on its way.
  addEventListener("submit", (event) => {
    if (event.target.method !== "post") return;
    if (event.target.getAttribute("aria-busy")) event.preventDefault();
    event.target.setAttribute("aria-busy", "true");
  });
  addEventListener("pageshow", () => document.querySelectorAll("form[aria-busy]").forEach((form) => form.removeAttribute("aria-busy")));

  // A wide table scrolls inside its frame, which the keyboard must be able to reach.
  for (const frame of document.querySelectorAll(".scroll")) {
    if (frame.scrollWidth > frame.clientWidth || frame.scrollHeight > frame.clientHeight) frame.tabIndex = 0;
  }
})();

// Runs before the site's other scripts, and finds out why one of its files has failed. It keeps to
// old JavaScript, so that it can still speak in a browser that is too old for the others.
var startUp = (function () {
  var POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; img-src 'self' data:";
  var PATIENCE = 45; // seconds
  var UNREADABLE = "site.js is damaged, or this browser is too old to read it. Safari needs version 16.4";
  var forbidden = {}; // the directive of the content security policy that has blocked each file

  function nameOf(url) {
    return url.split("?")[0].split("/").pop();
  }

  // Adds a sentence to the list of what has failed to start, and returns its element.
  function say(sentence) {
    var paragraph = document.createElement("p");
    paragraph.className = "dpp-callout problem";
    paragraph.textContent = sentence;
    return document.getElementById("failures").appendChild(paragraph);
  }

  // A browser does not say why a file failed, so this asks the server again. `otherwise` is the
  // cause if the file turns out to be served as it should be.
  function whyNot(url, otherwise) {
    var name = nameOf(url);
    function judge(response) {
      if (forbidden[name]) return "the server's content security policy forbids " + name + " (" + forbidden[name] + ")";
      if (!response) return name + " could not be fetched";
      if (!response.ok) return name + " could not be fetched (the server answers " + response.status + ")";
      var type = (response.headers.get("Content-Type") || "no type").split(";")[0];
      var needed = { js: "javascript", css: "css" }[name.split(".").pop()];
      if (needed && type.indexOf(needed) < 0) return "the server sends " + name + " as " + type + ", and not as text/" + needed;
      return otherwise || name + " did not arrive whole";
    }
    return new Promise(function (resolve) {
      // The policy's report comes a moment after the failure.
      function soon(response) {
        setTimeout(function () { resolve(judge(response)); }, 100);
      }
      fetch(url, { method: "HEAD", cache: "no-store" }).then(soon, function () { soon(null); });
      setTimeout(soon, 5000, null);
    });
  }

  function giveUp(cause) {
    finish();
    say("The page could not start: " + cause + ".");
  }

  function onError(event) {
    if (hasSpoken || nameOf(event.filename || "") !== "site.js") return;
    giveUp(event.error instanceof SyntaxError ? UNREADABLE : "site.js failed (" + event.message + ")");
  }

  // site.js has failed to arrive, or has run without doing anything.
  function onScriptEnd(event) {
    if (!hasSpoken && event.target.id === "script") whyNot(event.target.src).then(giveUp);
  }

  // site.js calls this once it can speak for itself.
  function finish() {
    hasSpoken = true;
    clearTimeout(timer);
    if (stalled) stalled.remove();
  }

  var stalled, hasSpoken;
  var timer = setTimeout(function () {
    stalled = say("The page has not started: site.js has not arrived after " + PATIENCE + " seconds.");
  }, 1000 * PATIENCE);
  addEventListener("error", onError);
  document.addEventListener("error", onScriptEnd, true);
  document.addEventListener("load", onScriptEnd, true);
  addEventListener("securitypolicyviolation", function (event) {
    var isImage = event.blockedURI === "data" && event.effectiveDirective === "img-src";
    var name = isImage ? "images" : nameOf(event.blockedURI);
    if (event.disposition === "report" || forbidden[name]) return;
    forbidden[name] = event.effectiveDirective;
    if (isImage) say("Heat maps stay blank: the server's content security policy needs data: in its img-src.");
  });
  // The page holds itself to the policy, whatever the server does. In a frame that has no origin,
  // Safari would match 'self' with nothing, so the policy cannot stand in the HTML.
  if (window.origin !== "null") {
    var policy = document.createElement("meta");
    policy.httpEquiv = "Content-Security-Policy";
    policy.content = POLICY;
    document.head.appendChild(policy);
  }
  document.getElementById("scriptless").remove();
  if (!getComputedStyle(document.body).getPropertyValue("--side")) {
    whyNot(document.getElementById("style").href).then(function (cause) { say("The page has no layout: " + cause + "."); });
  }
  return { say: say, whyNot: whyNot, finish: finish, PATIENCE: PATIENCE };
})();

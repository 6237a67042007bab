"""A page that is left while its timer runs gives way to the next, however late that arrives."""

from playwright.sync_api import expect

KEEP_THE_TICK = """() => {
    const later = window.setTimeout;
    window.setTimeout = (action, ...rest) =>
        String(action).includes('"tick"') ? void (window.tick = action) : later(action, ...rest);
}"""

# The network stalls, so that the tick follows the move before the server can answer.
MOVE_AND_TICK = """async (move) => {
    const post = WebSocket.prototype.send, held = [];
    const pause = (time) => new Promise((resolve) => setTimeout(resolve, time));
    WebSocket.prototype.send = function (message) { held.push(post.bind(this, message.slice())); };
    if (move === "back") history.back();
    else document.querySelector('.st-key-heading a[href*="lower_bound"]').click();
    for (let looks = 0; !held.length; looks++) {
        if (looks > 3000) throw new Error("the move sent no message");
        await pause(10);
    }
    window.tick();
    await pause(100);
    WebSocket.prototype.send = post;
    for (const message of held) await pause(10).then(message);
}"""


def test_a_tick_just_after_leaving_does_not_lose_the_next_page(visit):
    dashboard = visit("lower_bound")
    page = dashboard.page
    page.evaluate(KEEP_THE_TICK)
    for move, alpha in [("link", "0.171"), ("back", "0.172")]:  # a new α starts a new simulation
        page.evaluate("window.tick = null")
        dashboard.type("Edge strength α", alpha).follow("Threshold")
        page.wait_for_function("window.tick !== null")
        page.evaluate(MOVE_AND_TICK, move)
        dashboard.settle()
        expect(page.locator(".st-key-heading h1")).to_have_text("Could anyone do better?")
        expect(dashboard.takeaway).to_contain_text("differ in one sign")

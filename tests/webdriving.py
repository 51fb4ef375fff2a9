"""A window of Chromium, Firefox or WebKit, driven through WebDriver as a user would drive it."""

import json
import os
import subprocess
import time
import warnings
from contextlib import ExitStack, contextmanager

import pytest
from needs import program

ENGINES = ("chromium", "firefox", "webkit")
# For a test of the page's own logic, which no browser could change.
in_one_browser = pytest.mark.parametrize("_window", ENGINES[:1], indirect=True)
PATIENCE = 120  # seconds; the first alignment may have to compile
KEYS = {"Enter": "\ue007", "Escape": "\ue00c", "Left": "\ue012", "Right": "\ue014", "Shift": "\ue008", "Ctrl": "\ue009"}
WATCH = """
    window.trouble = [];
    for (const name of ["error", "unhandledrejection", "securitypolicyviolation"]) {
        addEventListener(name, (event) => trouble.push(String(event.message ?? event.reason ?? event.blockedURI)));
    }
"""
# What the tests' JavaScript may use.
NAMES = """
    const $ = (selector) => document.querySelector(selector);
    const $$ = (selector) => [...document.querySelectorAll(selector)];
    const audio = $("audio"), box = (selector) => $(selector)?.getBoundingClientRect().toJSON();
    const inside = (inner, outer) => {
        const [a, b] = [box(inner), box(outer)];
        return a?.height > 0 && a.top > b.top - 1 && a.bottom < b.bottom + 1
            && a.left > b.left - 1 && a.right < b.right + 1;
    };
"""


@contextmanager
def open_window(engine):
    from selenium import webdriver

    with ExitStack() as stack:
        if engine == "chromium":
            options, service = webdriver.ChromeOptions(), webdriver.ChromeService(program("chromedriver"))
            options.binary_location = program("chromium", "chromium-browser")
            for flag in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", "--disable-gpu"):
                options.add_argument(flag)
            driver = webdriver.Chrome(options, service)
        elif engine == "firefox":
            options, service = webdriver.FirefoxOptions(), webdriver.FirefoxService(program("geckodriver"))
            options.binary_location = program("firefox-esr", "firefox")
            options.add_argument("--headless")
            driver = webdriver.Firefox(options, service)
        else:
            path = program("WebKitWebDriver")
            environment = {
                **os.environ,
                "DISPLAY": stack.enter_context(_display()),
                "WEBKIT_SKIA_ENABLE_CPU_RENDERING": "1",
            }
            environment["WEBKIT_DISABLE_COMPOSITING_MODE"] = "1"
            service = webdriver.WebKitGTKService(path, env=environment)
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of Selenium's own call
                driver = webdriver.WebKitGTK(webdriver.WebKitGTKOptions(), service)
        stack.callback(driver.quit)
        yield Window(engine, driver)


@contextmanager
def _display():
    """WebKitGTK has no headless mode."""
    words = [program("Xvfb"), "-displayfd", "1", "-screen", "0", "1920x1400x24", "-nolisten", "tcp"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


class Window:
    def __init__(self, engine, driver):
        self.engine, self.driver, self._size = engine, driver, None
        self.pointers = ("mouse",) if engine == "webkit" else ("mouse", "touch")  # WebKitGTK's driver has no fingers

    def open(self, address, size=(1280, 720)):
        self.resize(*size)
        self.driver.get(address)
        self.driver.execute_script(WATCH)
        self.until(
            "audio.readyState >= 2 && ($('.measure.current') || $('[data-kind=reference]')) && !$('#score').ariaBusy"
        )
        return self

    def close(self):
        """Leave the page, and return the errors that it has raised."""
        trouble = self("window.trouble ?? []")
        self.driver.get("about:blank")
        return trouble

    def resize(self, width, height):
        """Firefox and WebKit make no window as narrow as a phone, and stop at about 500 pixels."""
        if self._size == (width, height):
            return
        self._size = width, height
        if self.engine == "chromium":
            metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
            self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        else:
            across, down = self("[outerWidth - innerWidth, outerHeight - innerHeight]")
            self.driver.set_window_size(width + across, height + down)
        self.until(f"innerHeight === {height} && innerWidth >= {width} && innerWidth <= {max(width, 500)}")

    def __call__(self, expression):
        """Return the value of a JavaScript expression."""
        return self.driver.execute_script(f"{NAMES} return {expression};")

    def until(self, condition):
        """Wait for a JavaScript expression, or a function, to be true."""
        deadline = time.monotonic() + PATIENCE
        while not (condition() if callable(condition) else self(f"Boolean({condition})")):
            if time.monotonic() > deadline:
                pytest.fail(f"never true: {condition}; errors: {self('window.trouble')}")
            time.sleep(0.02)

    def drawn(self):
        """Wait until the page has drawn what it has been asked to."""
        self("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def text(self, selector):
        return " ".join(self(f"$({json.dumps(selector)}).textContent").split())

    def texts(self, selector):
        return self(f"$$({json.dumps(selector)}).map((each) => each.textContent.trim())")

    def box(self, selector):
        return self(f"box({json.dumps(selector)})")

    def middle(self, selector):
        box = self.box(selector)
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def click(self, selector):
        """Click where an element is on the screen, so that the click misses if something covers it."""
        self.drag([self.middle(selector)])

    def choose(self, selector, value):
        """Choose from a menu, which keeps the focus."""
        menu = f"$({json.dumps(selector)})"
        self(f"{menu}.focus(), {menu}.value = '{value}', {menu}.dispatchEvent(new Event('change', {{bubbles: true}}))")

    def press(self, *keys):
        """Press keys in turn, such as "d", "Enter" or "Shift+Right"."""
        actions = []
        for chord in keys:
            held = [KEYS.get(key, key) for key in chord.split("+")]
            actions += [{"type": "keyDown", "value": key} for key in held]
            actions += [{"type": "keyUp", "value": key} for key in reversed(held)]
        self._perform([{"type": "key", "id": "keyboard", "actions": actions}])

    def go_to(self, bar):
        self.press("g", *bar, "Enter")

    def drag(self, *paths, pointer="mouse"):
        """Press, move along points and release. Each path is the mouse's, or one finger's."""
        sources = []
        for index, path in enumerate(paths):
            first, *rest = ({"type": "pointerMove", "x": round(x), "y": round(y), "duration": 0} for x, y in path)
            actions = [first, {"type": "pointerDown", "button": 0}, *rest, {"type": "pointerUp", "button": 0}]
            parameters = {"pointerType": pointer}
            sources.append({"type": "pointer", "id": f"{pointer}{index}", "parameters": parameters, "actions": actions})
        self._perform(sources)

    def _perform(self, sources):
        self.driver.execute("actions", {"actions": sources})

"""Headless Chromium, as installed, driven by real clicks and keys. Nothing is downloaded."""

import contextlib
import json
import os
import shutil

from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")
_FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    *("--disable-smooth-scrolling", "--disable-dev-shm-usage"),
)
_POINT_ON = """
const shape = document.querySelector(arguments[0]);
shape.ownerSVGElement.scrollIntoView({ block: "center" });
const point = shape.getPointAtLength(arguments[1] * shape.getTotalLength());
const { x, y } = point.matrixTransform(shape.getScreenCTM());
return [Math.round(x), Math.round(y)];
"""


@contextlib.contextmanager
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    for flag in _FLAGS:
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # it does not start as root otherwise
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


class ReportPage:
    def __init__(self, driver, path, width=1100, *, has_scripts=True):
        self.driver = driver
        self._has_scripts = has_scripts
        screen = {"width": width, "height": 640, "deviceScaleFactor": 1, "mobile": False}
        driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        driver.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": not has_scripts})
        driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
        driver.get(path.as_uri())
        self.next_frame()

    def one(self, selector):
        self.next_frame()
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def all(self, selector):
        self.next_frame()
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        """Of those that are shown."""
        script = """return [...document.querySelectorAll(arguments[0])]
            .filter((each) => each.checkVisibility()).map((each) => each.textContent.trim())"""
        return self.driver.execute_script(script, selector)

    def click(self, selector, text=None):
        """The first that is shown, or the first with this text."""
        script = """const found = [...document.querySelectorAll(arguments[0])].find((each) =>
            each.checkVisibility() && [null, each.textContent].includes(arguments[1]));
            found.scrollIntoView({ block: "center" });
            return found"""
        self.driver.execute_script(script, selector, text).click()

    def pick(self, tab, name):
        self.click(f"#tab-{tab}")
        self.click("#list bdi", name)

    def choose(self, scenario):
        self.all("#scenario option")[self.scenarios().index(scenario)].click()

    def scenarios(self):
        return self.driver.execute_script("return [...scenario.options].map((each) => each.text)")

    def point_on(self, selector, share):
        """Where on the screen a shape of the map is, so far along it."""
        self.next_frame()
        # Found and measured in one script, since each drawing replaces the shapes.
        return self.driver.execute_script(_POINT_ON, f"#map {selector}", share)

    def mouse_at(self, point):
        actions = ActionChains(self.driver, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(*point)
        return actions

    def press(self, *keys):
        ActionChains(self.driver).send_keys(*keys).perform()

    def next_frame(self):
        """And the one after it, in which a change of size is drawn."""
        script = "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
        if self._has_scripts:
            self.driver.execute_async_script(script)

    def complaints(self):
        """All that the console got since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def requests(self):
        """The addresses that pages asked for since the last call, but for the browser's own."""
        entries = self.driver.get_log("performance")
        events = (json.loads(entry["message"])["message"] for entry in entries)
        sent = (each["params"] for each in events if each["method"] == "Network.requestWillBeSent")
        return {each["request"]["url"] for each in sent if each["documentURL"].startswith("file:")}

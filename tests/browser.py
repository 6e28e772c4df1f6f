"""Headless Chromium on an explorer's page, for the tests and the benchmark."""

import json
import shutil
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.support.ui import Select, WebDriverWait


class Browser:
    def __init__(self, downloads):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        # As root, in a container, and unable to look up any host.
        for flag in (
            "--headless=new",
            "--no-sandbox",
            "--disable-dev-shm-usage",
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
        self.driver = webdriver.Chrome(
            options, webdriver.ChromeService(shutil.which("chromedriver"))
        )
        self.run, self.downloads = self.driver.execute_script, Path(downloads)

    def until(self, condition):
        return WebDriverWait(self.driver, 30, 0.05).until(lambda _: condition())

    def open(self, path, width=1366, height=900, in_frame=False):
        """Returns the seconds until the page was ready."""
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        self.driver.get(Path(path).resolve().as_uri())
        if in_frame:
            self.driver.switch_to.frame(0)
        ready = "return performance.getEntriesByName('ready')[0]?.startTime"
        seconds = self.until(lambda: self.run(ready)) / 1000
        self.settle()
        return seconds

    def settle(self):
        self.driver.execute_async_script(
            "requestAnimationFrame(() => setTimeout(arguments[0], 150))"
        )

    def __getitem__(self, name):
        return self.driver.find_element("id", name)

    def choose(self, name, text):
        Select(self[name]).select_by_visible_text(text)
        self.settle()

    def pixel_of(self, lat, lon):
        return self.run(
            """const {frame, el} = Bokeh.index.find_one(part("map"));
            const box = el.getBoundingClientRect();
            return [box.left + frame.x_scale.compute(arguments[1]),
                    box.top + frame.y_scale.compute(arguments[0])].map(Math.round)""",
            lat,
            lon,
        )

    def point_at(self, lat, lon, click=False):
        self.run("scrollTo(0, 0)")
        actions = webdriver.ActionChains(self.driver, duration=0)
        mouse = actions.w3c_actions.pointer_action.move_to_location(*self.pixel_of(lat, lon))
        if click:
            # Or Bokeh would take two clicks for a double one.
            mouse.click().pause(0.4)
        actions.perform()
        self.settle()

    def type_places(self, *numbers):
        for i, name in enumerate(("lat-a", "lon-a", "lat-b", "lon-b")):
            self[name].clear()
            self[name].send_keys(*map(str, numbers[i : i + 1] or [""]))
        self["lon-a"].send_keys("\n")
        self.settle()

    def table(self):
        return self.run(
            "return [...byId('layers').rows].map(r => [...r.cells].map(c => c.textContent))"
        )

    def source(self, name):
        """The columns of one of the figures' sources, with None for NaN."""
        return json.loads(self.run("return JSON.stringify(part(arguments[0]).data)", name))

    def complaints(self):
        """Console warnings and errors, and requests for more than the page, since the last call."""
        said = [e["message"] for e in self.driver.get_log("browser") if e["level"] != "INFO"]
        events = [json.loads(e["message"])["message"] for e in self.driver.get_log("performance")]
        sent = [
            e["params"]["request"]["url"]
            for e in events
            if e["method"] == "Network.requestWillBeSent"
        ]
        return said + [
            url for url in sent if url.split(":")[0] not in ("file", "data", "blob", "chrome")
        ]

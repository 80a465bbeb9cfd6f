"""The pages in headless Chromium."""

import shutil

import pytest

from tests.servers import eventually
from tests.web.sites import MARKUP, TOKEN, quoted

pytestmark = pytest.mark.browser

# WebDriver's codes for the keys.
LEFT, RIGHT, END, ENTER = "\ue012", "\ue014", "\ue010", "\ue007"


@pytest.fixture(scope="module")
def chromium():
    from selenium import webdriver  # `make test` does not install it.

    driver = shutil.which("chromedriver")
    assert driver, "install Chromium and chromedriver"  # Without a path, Selenium would download one.
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    for argument in "--headless=new", "--no-sandbox", "--disable-background-networking":
        options.add_argument(argument)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@pytest.fixture
def browser(chromium):
    """Afterwards, the console must hold no error, and no breach of the content security policy."""
    chromium.set_window_size(1200, 900)
    yield chromium
    chromium.get("about:blank")
    assert chromium.get_log("browser") == []


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(each => each.textContent)"
    return browser.execute_script(script, selector)


def press(browser, *keys):
    browser.switch_to.active_element.send_keys(*keys)


def wait_for(browser, selector, words):
    return eventually(lambda: words in "".join(texts(browser, selector)))


def test_the_keyboard_steps_through_the_iterations(browser, site):
    browser.get(f"{site.url}/jobs/paper")
    assert texts(browser, ".heat-map .marked title") == ["6"]
    press(browser, RIGHT)
    wait_for(browser, "#caption", "Iteration 1 of 1")
    assert texts(browser, ".sender.proof title") == ["E1", "E2"]
    assert browser.current_url.endswith("?iteration=1")
    press(browser, LEFT)
    wait_for(browser, "#caption", "Iteration 0 of 1")
    browser.find_element("css selector", "[data-move='1']").click()
    assert wait_for(browser, "#caption", "The proof")


def test_quick_keys_end_at_the_right_iteration(browser, site):
    times = [[(i != j) * 50 + i for j in range(60)] for i in range(60)]
    job = site.submit(times=times, start=[k ^ 1 for k in range(60)])
    browser.get(f"{site.url}/jobs/{job['id']}")
    press(browser, RIGHT * 9, LEFT * 2)
    wait_for(browser, "#caption", "Iteration 7 of")
    press(browser, END)
    assert wait_for(browser, "#caption", f"Iteration {job['iterations']} of")


def test_labels_stay_text(browser, site):
    site.submit(id=f"{MARKUP}?#", times=[[1, 2], [2, 9]], start=[0, 1], senders=[MARKUP, "b"])
    browser.get(f"{site.url}/jobs/{quoted(MARKUP + '?#')}")
    press(browser, RIGHT)
    wait_for(browser, "#caption", "Iteration 1 of 1")
    assert texts(browser, ".sender title") == [MARKUP, "b"]
    assert (texts(browser, "main img"), browser.title) == ([], f"{MARKUP}?# · tcap")


def test_signing_in_leads_to_the_page_that_was_asked_for(browser, guarded):
    browser.get(f"{guarded.url}/jobs/paper")
    browser.find_element("name", "token").send_keys(TOKEN, ENTER)
    wait_for(browser, "#verification", "Verified")
    assert browser.execute_script("return document.cookie") == ""
    browser.find_element("css selector", "nav button").click()
    assert wait_for(browser, "h1", "Sign in")


def test_the_filters_narrow_the_list(browser, site):
    site.submit(id="sought", batch="a & b")
    browser.get(site.url)
    browser.find_element("name", "batch").send_keys("a & b", ENTER)
    wait_for(browser, "title", "a & b")
    assert eventually(lambda: texts(browser, "#jobs td:first-child")) == ["sought"]


def test_progress_keeps_itself_up_to_date(browser, queueing):
    queueing.submit(batch="growing")
    browser.get(f"{queueing.url}/batches")
    queueing.submit(batch="growing")
    assert wait_for(browser, "#live", "0 of 2")


@pytest.mark.parametrize("path", ["/", "/batches", "/jobs/paper"])
def test_pages_fit_a_narrow_window(browser, site, path):
    browser.set_window_size(500, 900)
    browser.get(site.url + path)
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")

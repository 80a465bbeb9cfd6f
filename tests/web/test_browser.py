"""The pages in headless Chromium."""

import shutil

import pytest

from tests.servers import Worker, eventually
from tests.web.sites import MARKUP, TOKEN, quoted

pytestmark = pytest.mark.browser

# WebDriver's codes for the keys.
LEFT, RIGHT, DOWN, END, ENTER, TAB = "\ue012", "\ue014", "\ue015", "\ue010", "\ue007", "\ue004"
CONTROLS = "button, .button, input, select, nav"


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
    # A form that comes back refused is an answer, but Chromium logs it too.
    assert [line for line in chromium.get_log("browser") if "status of 422" not in line["message"]] == []


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(each => each.textContent)"
    return browser.execute_script(script, selector)


def press(browser, *keys):
    """As a keyboard does. An element's own `send_keys` would take them for a path, in a file field."""
    from selenium.webdriver import ActionChains

    ActionChains(browser).send_keys(*keys).perform()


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


def paste(browser, cells):
    script = """arguments[0].value = arguments[1];
        arguments[0].dispatchEvent(new InputEvent("input", {inputType: "insertFromPaste"}))"""
    browser.execute_script(script, browser.find_element("name", "cells"), cells)


def tab_to(browser, selector):
    for _ in range(60):
        if browser.execute_script("return document.activeElement.matches(arguments[0])", selector):
            return
        press(browser, TAB)
    pytest.fail(f"the keyboard does not reach {selector}")


def test_from_pasted_cells_to_a_changed_plan_by_keyboard(browser, site):
    browser.get(f"{site.url}/new")
    paste(browser, f"\t{MARKUP}\tSouth\nVan <b>1</b>\t4\t9\nVan 2\t3\tsoon\n")
    wait_for(browser, ".culprit", "soon")
    paste(browser, f"\t{MARKUP}\tSouth\nVan <b>1</b>\t4\t9\nVan 2\t3\t8\n")
    wait_for(browser, "#understood", "2 senders and 2 receivers")
    assert (texts(browser, ".cells th")[0][:10], texts(browser, "main img, main b")) == (MARKUP[:10], [])
    tab_to(browser, "[name=then]")
    press(browser, DOWN)
    tab_to(browser, "#solve")
    press(browser, ENTER)
    wait_for(browser, "#verification", "The least time in all")
    old = texts(browser, "title")[0].removesuffix(" · tcap")
    assert texts(browser, "#replan :checked") == ["Forbid this pair", "Van 2", "South"]  # The slowest.
    tab_to(browser, "#replan button")
    press(browser, ENTER)
    wait_for(browser, "#changes", f"What changed since {old}")
    assert texts(browser, "#changes bdi") == ["Van <b>1</b>", MARKUP, "South", "Van 2", "South", MARKUP]
    assert texts(browser, "main img, main b") == []


def test_a_file_stays_chosen_through_a_question_and_its_page_waits_for_a_worker(browser, queueing, tmp_path):
    (tmp_path / "trips.csv").write_text("from,to,drive time,walk time\na,x,1,5\na,y,2,6\nb,x,3,9\nb,y,8,7\n")
    browser.get(f"{queueing.url}/new")
    browser.find_element("name", "files").send_keys(str(tmp_path / "trips.csv"))
    wait_for(browser, "#understood", "Which columns")
    browser.find_element("css selector", "[name=columns] [value*=walk]").click()
    wait_for(browser, "#understood", "2 senders and 2 receivers")
    browser.find_element("id", "solve").click()
    wait_for(browser, "#live", "no worker")
    with Worker(queueing.settings):
        wait_for(browser, ".facts", "Slowest trip7")


def test_dropped_files_make_a_batch(browser, site):
    browser.get(f"{site.url}/new")
    browser.execute_script("""
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File(["1,2\\n3,4\\n"], "north.csv"));
        dataTransfer.items.add(new File(["1,2\\n3,soon\\n"], "south.csv"));
        document.querySelector(".drop").dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    """)
    wait_for(browser, "#understood", "south.csv")
    browser.find_element("id", "solve").click()
    assert wait_for(browser, "#attention", "soon")


def test_a_large_job_s_page_fills_in_its_proof(browser, site):
    job = site.submit(times=[[k % 40, 45] for k in range(5001)], receiver_capacity=3000)
    browser.get(f"{site.url}/jobs/{job['id']}")
    wait_for(browser, "#verification", "Verified just now")
    assert wait_for(browser, "#gains", "none gives a larger or a quicker plan")


def test_the_plan_is_searched_and_paged_in_place_and_printed_whole(browser, site):
    job = site.submit(times=[[k] for k in range(1, 41)], receiver_capacity=40)
    browser.get(f"{site.url}/jobs/{job['id']}")
    browser.find_element("id", "trips-next").send_keys(ENTER)
    wait_for(browser, "#trips", "26 to 40 of 40")
    assert browser.switch_to.active_element.text == "First"
    browser.find_element("name", "search").send_keys("E4")
    eventually(lambda: texts(browser, "#trips td:first-child") == ["E40", "E4"])
    browser.find_element("id", "sort-time").send_keys(ENTER)
    eventually(lambda: texts(browser, "#trips td:first-child") == ["E4", "E40"])

    visible = (
        "return [...document.querySelectorAll(arguments[0])].filter(each => each.checkVisibility()).length"
    )
    assert browser.execute_script(visible, "#whole-plan td:first-child") == 0
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    printed = [browser.execute_script(visible, each) for each in ("#whole-plan td:first-child", CONTROLS)]
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert printed == [40, 0]


@pytest.mark.parametrize(
    "path",
    [
        *("/", "/batches", "/batches/phone", "/batches/phone/diff?since=phone"),
        *("/new?example=schools", "/new?example=dispatch"),
        *(
            "/jobs/paper",
            "/jobs/paper/tradeoff",
            "/jobs/paper/about?label=E1",
            "/jobs/paper/diff?since=phone",
        ),
    ],
)
def test_pages_fit_a_phone(browser, site, path):
    site.submit(id="phone", batch="phone", times=[[1, None], [2, None]])
    site.submit(id="W" * 12, times=[[123456.5]], unit="minutes")  # The widest word that is kept whole.
    metrics = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get(site.url + path)
    cut_off = browser.execute_script("""
        const boxes = [document.documentElement, ...document.querySelectorAll(".card, .drop")];
        return boxes.filter(box => box.scrollWidth > box.clientWidth).map(box => box.outerHTML.slice(0, 200));
    """)
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert cut_off == []

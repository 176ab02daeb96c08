"""The built pages in a real browser, on a phone's screen and with the network cut off."""

import pytest
from playwright.sync_api import expect

PHONE = {"width": 375, "height": 700}

# Undefined macros are not errors to MathJax: it sets their names in red.
BAD_MATHS = """() => [
    ...document.querySelectorAll('.math:not(:has(mjx-container)), mjx-merror, mtext[mathcolor=red]')
].map(element => element.textContent)"""

BROKEN_IMAGES = "() => [...document.images].filter(i => !i.naturalWidth).map(i => i.src)"

# The theme clips what sticks out, so the page's own scroll width would show nothing.
CUT_OFF = """() => {
    const scrolls = e => e.matches('article *') &&
        (/auto|scroll/.test(getComputedStyle(e).overflowX) || scrolls(e.parentElement));
    return [...document.querySelectorAll('article :is(img, table, pre, p, dt, mjx-container)')]
        .filter(e => e.getBoundingClientRect().right > innerWidth + 1 && !scrolls(e.parentElement))
        .map(e => e.outerHTML.slice(0, 60) + e.textContent.slice(0, 60));
}"""


@pytest.fixture(params=["built_miniature", "built_book"])
def book(request, browser):
    return request.getfixturevalue(request.param)


def pages(book):
    """The book's sources, as the names of the pages that they should have become."""
    sources = [*book.root.glob("book/*.md"), *book.root.glob("book/appendix/*.md")]
    return sorted(path.relative_to(book.root).with_suffix(".html").as_posix() for path in sources)


def test_every_page_is_whole_offline_and_fits_a_phone(book, tab):
    assert [name for name in pages(book) if not (book.html / name).exists()] == [], "not in the toc"
    tab.page.set_viewport_size(PHONE)
    with tab.serving(book.html) as origin:
        for name in [*pages(book), "genindex.html", "search.html"]:
            tab.visit(f"{origin}/{name}")
            assert tab.outside_requests == [], name
            assert tab.errors == [], name
            assert tab.page.evaluate(BAD_MATHS) == [], name
            assert tab.page.evaluate(BROKEN_IMAGES) == [], name
            assert tab.page.evaluate(CUT_OFF) == [], name
            assert tab.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], name


def test_the_root_leads_to_the_first_page(book, tab):
    tab.page.goto((book.html / "index.html").as_uri(), wait_until="commit")
    expect(tab.page).to_have_url((book.html / "book/index.html").as_uri())
    expect(tab.page.locator("article h1")).to_be_visible()


@pytest.fixture
def sample(built_miniature, tab):
    """The sample chapter, opened from the disk on a phone."""
    tab.page.set_viewport_size(PHONE)
    tab.visit((built_miniature.html / "book/sample.html").as_uri())
    return tab.page


def test_maths_renders_from_the_disk(sample):
    expect(sample.locator("figcaption mjx-container")).to_be_visible()


def test_the_menu_opens_on_a_phone(sample):
    link = sample.locator(".bd-sidebar-primary").get_by_role("link", name="Welcome")
    expect(link).not_to_be_in_viewport()
    sample.locator(".primary-toggle:visible").click()
    expect(link).to_be_in_viewport()


def test_a_figure_keeps_its_shape_and_inverts_in_the_dark(sample):
    image = sample.locator("figure img")
    shape = image.evaluate("i => (i.width / i.height) / (i.naturalWidth / i.naturalHeight)")
    assert shape == pytest.approx(1, abs=0.02)
    expect(image).to_have_css("filter", "none")
    sample.evaluate("document.documentElement.dataset.theme = 'dark'")
    expect(image).to_have_css("filter", "invert(1) hue-rotate(180deg) brightness(1.25)")


def test_a_solution_opens_at_a_click(sample):
    answer = sample.get_by_text("Twice the answer is 84")
    expect(answer).to_be_hidden()
    sample.locator(".solution > .admonition-title").click()
    sample.get_by_text("Show the solution's code").click()
    expect(sample.locator(".solution .cell_input")).to_be_visible()
    expect(answer).to_be_visible()

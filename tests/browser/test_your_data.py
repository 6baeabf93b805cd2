"""The form for one's own data, in JupyterLab."""

import pytest
from playwright.sync_api import expect
from support.accessibility import violations
from support.browser import PATIENCE, Lab, chromium, jupyterlab

pytestmark = pytest.mark.browser
expect.set_options(timeout=PATIENCE)
ENDS = ("Dead", "Relapsed", "Censored")
ROWS = "".join(f"{n},{'FM'[n % 2]},{n * 7 % 23 + 1},{ENDS[n % 3]}\n" for n in range(30))
STUDY = "ID,Sex,Months,Status\n" + ROWS


def test_a_large_upload_is_explained_and_slips_are_questioned(tmp_path):
    with chromium() as browser, jupyterlab(tmp_path) as address:
        lab = Lab(browser, address)
        lab.open("your_data.ipynb")
        lab.wait_until_awake()
        form = lab.notebook.locator(".kb-your-data")

        def upload(name, text):
            (tmp_path / name).write_text(text, encoding="utf-8")
            with lab.page.expect_file_chooser() as chooser:
                form.locator(".kb-upload").click()
            chooser.value.set_files(tmp_path / name)

        upload("large.csv", STUDY + ROWS * 30_000)
        expect(form).to_contain_text("large.csv was not opened")
        upload("study.csv", STUDY)
        expect(form).to_contain_text("30 rows and 4 columns")
        expect(form).not_to_contain_text("large.csv")

        form.get_by_label("Time or end date").select_option(label="ID")
        form.get_by_label("The event is").select_option(label="Censored")
        expect(form).to_contain_text("Is 'Censored' really the event?")
        form.locator(".kb-make-report").click()
        expect(form).to_contain_text("No report was made")
        assert violations(form) == []

        form.get_by_label("Time or end date").select_option(label="Months")
        form.get_by_label("The event is").select_option(label="Dead")
        form.get_by_label("Relapsed", exact=True).check()
        expect(form).to_contain_text("30 subjects, 20 events, follow-up from 1 to 23.")
        form.locator(".kb-make-report").click()
        expect(form).to_contain_text("Download this report")

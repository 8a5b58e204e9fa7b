"""What a study's page says."""

from reports.pages import page_for


def headline(study):
    return page_for(study).headline()


def findings(study):
    return " ".join(page_for(study).findings())

"""A campaign's provenance, errata, findings and reproduction."""

from collections.abc import Callable

from betaphi.campaigns.campaign import Campaign
from betaphi.curation.check import findings
from betaphi.curation.reproduce import reproduce
from betaphi.errors import BetaphiError
from betaphi.messages import count
from betaphi.reports.document import Block, Code, Document, Heading, Paragraph, Verdict
from betaphi.reports.sections.data import provenance, quality
from betaphi.reports.sections.reproduction import reproduction
from betaphi.selection.session import Session


def campaign_document(session: Session, campaign: Campaign) -> Document:
    def attempt(command: str, section: Callable[[], list[Block]]) -> list[Block]:
        """The data is sound even so. The error stays off the page, as it may hold a path."""
        try:
            return section()
        except BetaphiError as error:
            session.warn(f"The page of {campaign.id} lacks what `betaphi {command}` gives. {error}")
            see = Code(f"betaphi {command} {campaign.id}")
            return [Paragraph([Verdict("This could not be worked out.", "bad"), " See ", see, "."])]

    none = Paragraph("No printed results are recorded for this campaign.", minor=True)
    body = [
        Heading("Provenance and errata"),
        *provenance(campaign),
        Heading("Data quality"),
        *attempt("check", lambda: quality(findings(session, campaign))),
        Heading("Reproducing the source"),
        *(attempt("reproduce", lambda: reproduction(reproduce(session, campaign))) or [none]),
    ]
    subtitle = f"{count(session.store.size(campaign.id), 'specimen')} of {campaign.family.id}"
    return Document(campaign.spec.title or campaign.id, subtitle, [], body)

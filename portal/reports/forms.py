from typing import Any

from django import forms

from portal.accounts.models import Organisation
from portal.core import clock
from portal.core.errors import Refused
from portal.core.forms import DayField, ProseField
from portal.reports import marking, outline, periods
from portal.reports.approval import SHARED_EDITION
from portal.reports.models import Alias, Passage, Publication, Recommendation

MARKS = (
    "Put a confidential passage in [[double square brackets]]. It goes no further than the Commission and the Board."
)


def _titles(publication: Publication) -> list[tuple[str, str]]:
    return [(key, outline.PARTS[key].title) for key in publication.sections]


class CorrectionForm(forms.Form):
    correction = ProseField(
        label="What this version corrects",
        required=False,
        validators=[marking.validate],
        help_text=f"Only for a report that has been released. Every edition opens with it. {MARKS}",
    )


class PrepareForm(CorrectionForm):
    quarter = forms.CharField(
        label="Period",
        max_length=30,
        help_text="A quarter (2025Q2), a season (2025-summer), a month (2025-06) or a year (2025).",
    )
    field_order = ["quarter"]


class RangeForm(forms.Form):
    first_day = DayField()
    last_day = DayField()

    def clean(self) -> None:
        if {"first_day", "last_day"} <= self.cleaned_data.keys():
            try:
                periods.between(self.cleaned_data["first_day"], self.cleaned_data["last_day"])
            except Refused as error:
                self.add_error("last_day", str(error))


class AdHocForm(RangeForm):
    subject = forms.CharField(label="Title", max_length=120, help_text="Participants see it from the start.")
    sections = forms.MultipleChoiceField(
        choices=lambda: list(outline.optional().items()),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Every report also has its summary and its method.",
    )
    due_on = DayField(required=False)
    field_order = ["subject"]

    def clean_subject(self) -> str:
        if "[[" in (subject := str(self.cleaned_data["subject"])):
            raise forms.ValidationError("A title is the same in every edition, so no part of it can be confidential.")
        return " ".join(subject.split())


class PassageForm(forms.ModelForm[Passage]):
    section = forms.ChoiceField()
    text = ProseField(help_text=f"Plain text. An empty line starts a paragraph. {MARKS}")
    seen = forms.IntegerField(required=False, widget=forms.HiddenInput)  # the revision that the writer began from

    class Meta:
        model = Passage
        fields = ["section", "heading", "text", "audience"]
        labels = {"audience": "Who may read it"}
        widgets = {"audience": forms.RadioSelect}

    def __init__(self, data: Any, instance: Passage, **options: Any) -> None:
        super().__init__(data, instance=instance, **options)
        self.fields["section"] = forms.ChoiceField(choices=_titles(instance.publication))
        self.fields["text"].widget.attrs["rows"] = 12
        # Left out of a request, it would fall to the widest audience.
        self.fields["audience"].required = True
        self.initial["seen"] = instance.revision


class RecommendationForm(forms.ModelForm[Recommendation]):
    class Meta:
        model = Recommendation
        fields = ["text", "made_on", "priority", "status", "status_on", "audience"]
        field_classes = {"made_on": DayField, "status_on": DayField}
        labels = {"audience": "Who may read it"}
        help_texts = {"text": MARKS}
        widgets = {"audience": forms.RadioSelect, "text": forms.Textarea({"rows": 4})}

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name in ("made_on", "status_on"):
            self.initial[name] = self.initial.get(name) or clock.today()

    def clean(self) -> None:
        made, since = (self.cleaned_data.get(name) for name in ("made_on", "status_on"))
        if made and since and since < made:
            self.add_error("status_on", "This is before the recommendation was first made.")


class AliasForm(forms.Form):
    text = forms.CharField(label="Name", max_length=Alias._meta.get_field("text").max_length)
    stands_for = forms.CharField(max_length=200, help_text="The company or plant, as a note to your colleagues.")

    def clean_text(self) -> str:
        if sum(map(str.isalnum, text := str(self.cleaned_data["text"]))) < 2:
            raise forms.ValidationError("Give at least two letters or digits.")
        return text


class NoteForm(forms.Form):
    note = ProseField(label="What must change")


class ReasonForm(forms.Form):
    reason = ProseField()


class ClearForm(forms.Form):
    found = forms.CharField(label="The hit", max_length=200)
    reason = ProseField(label="Why it identifies nobody here")


class ShareForm(forms.Form):
    organisation = forms.ModelChoiceField(
        Organisation.objects.filter(kind__in=SHARED_EDITION),
        label="Share with",
        empty_label="Choose",
        help_text="They get the edition that they would get on release, stamped as a draft.",
    )
    sections = forms.MultipleChoiceField()

    def __init__(self, data: Any, publication: Publication) -> None:
        super().__init__(data)
        self.fields["sections"] = forms.MultipleChoiceField(
            choices=_titles(publication),
            required=False,
            widget=forms.CheckboxSelectMultiple,
            help_text="Choose none to share the whole report. The summary holds figures from every section.",
        )

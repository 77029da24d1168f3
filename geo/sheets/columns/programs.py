"""Translating the column names of ERP, CRM and routing programs to plain words."""

import re

# Each plain header, with the programs' names for it, in lower case and without punctuation.
_MEANINGS = {
    "client code": "kunnr kunwe cardcode codparc",
    "client name": "name1 cardname nomeparc alias addressalias recipientname",
    "street": "stras enderent address1line1",
    "address": "address1composite",
    "branch": "shiptocode",
    "tracking code": "spxtn shortid",
    "owner code": "codusur1 codvend1 vend1 slpcode pernr vkgrp owneridvalue",
    "owner name": "slpname owneridname assignedto",
    "load code": "numcar tknum ordemcarga",
    "route code": "codpercurso",
    "sequence": "numseqentrega numseqrota seqentrega sequen",
    "blocked": "msblql sperr aufsd frozenfor",
    "inactive": "loevm delet dtexclusao statecode",
    "active": "validfor",
    "window start": "completeafter completeaftertime",
    "window end": "completebefore completebeforetime",
    "frequency": "temvis",
    "last visit": "ultvis dtultvis dtultvisita dtultimavisita lastvisited",
}
# Protheus puts the table before each name, as in A1_COD. A company's own fields then start with X, Y or Z.
_PROTHEUS = re.compile(r"(?P<table>[a-z]\d|d[a-z][a-z\d])_(?P<name>[a-z\d_]+)")
_PROTHEUS_MEANINGS = {
    "a1 cod": "client code",
    "a1 nome": "client name",
    "a1 nreduz": "trade name",
    "a1 end": "address",
    "a3 cod": "owner code",
    "a3 nome": "owner name",
    "dak cod": "load code",
    "dai cod": "load code",
    "dai client": "client code",
    "da7 percur": "route code",
    "dak caminh": "vehicle",
    "dak motori": "driver",
}
_PROTHEUS_TABLES = frozenset(("a1", "a3", "c5", "f2", "da7", "da8", "da9", "dai", "dak"))
_MEANING_OF = {name: meaning for meaning, names in _MEANINGS.items() for name in names.split()}


def plain_header(header: str) -> str | None:
    """Return what a program's column name means, such as `client code` for `KUNNR`; else None."""
    # A query's result may name the table, as in PCCLIENT.CODUSUR1, and Salesforce ends custom fields in __c.
    name = re.sub(r"^(?:pc[a-z]+|sa\d|kna1|knvv|ocrd|t\d)[.-]|__c$", "", header.lower())
    if (protheus := _PROTHEUS.fullmatch(name)) and protheus["table"] in _PROTHEUS_TABLES:
        name = re.sub(r"^[xyz]_?(?=[a-z]{3})(?!ona)", "", protheus["name"])
        if meaning := _PROTHEUS_MEANINGS.get(f"{protheus['table']} {name}"):
            return meaning
    if meaning := _MEANING_OF.get(re.sub(r"[\W_]", "", name)):
        return meaning
    return None if name == header.lower() else name

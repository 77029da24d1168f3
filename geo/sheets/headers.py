"""Which field a header names, in Portuguese, English or Spanish."""

import re
from functools import lru_cache
from typing import NamedTuple

from geo.sheets.cells import LONGEST_VALUE, fold

# Each idea, with the words that express it.
_IDEAS = {
    "": "de do da dos das del of the la el em in en no na as at para for por vl ds dc tx txt sg str",
    "code": "id cod codigo cd identificador identifier ref",
    "number": "numero num nr nro nu n",
    "name": "nome nombre nm",
    "client": "cliente clientes cli customer clients pdv account outlet",
    "shop": "loja store tienda estabelecimento establecimiento empresa company comercio business",
    "place": "local lugar ponto punto point stop parada site",
    "trade": "fantasia comercial trading",
    "full": "completo compl completa",
    "legal": "razao razon social",
    "title": "titulo label descricao description descripcion",
    "address": "endereco direccion domicilio addr ender morada",
    "street": "logradouro rua calle",
    "type": "tipo tp kind role",
    "category": "categoria classe class",
    "rep": "vendedor vendedora vend representante representative consultor promotor rca"
    " salesperson salesman seller asesor preventista",
    "agent": "agente motorista driver conductor entregador",
    "sales": "vendas venda ventas venta",
    "week": "semana sem semanas weeks wk",
    "cycle": "ciclo",
    "weekday": "weekdays dow",
    "day": "dia",
    "days": "dias",
    "date": "data fecha dt",
    "visit": "visita visitas visits visitacao call",
    "route": "rota ruta roteiro itinerario",
    "delivery": "entrega reparto",
    "frequency": "frequencia frecuencia",
    "vehicle": "veiculo vehiculo carro caminhao camion truck van",
    "order": "ordem orden ord",
    "sequence": "sequencia seq secuencia sequenciamento",
    "current": "atual actual",
    "position": "posicao posicion pos",
    "lat": "latitude latitud",
    "lon": "longitude longitud long lng",
    "degrees": "graus grados deg decimal dec dd dms gms wgs wgs84 sirgas sirgas2000 gps geo",
    "coordinates": "coordenadas coordenada coord coords coordinate latlon latlng latlong",
    "location": "localizacao ubicacion geolocalizacao geolocation",
    "geometry": "geometria geom wkt",
    "link": "url maps map mapa google waze",
    "east": "easting leste este e",
    "north": "northing norte",
    "opens": "abre abertura open opening apertura",
    "closes": "fechamento close closing cierra cierre encerramento",
    "start": "inicio inicial from desde earliest ready",
    "end": "fim fin final termino until ate hasta latest due",
    "time": "hora horario hr horarios times",
    "hours": "horas h hrs",
    "window": "janela ventana tw",
    "working": "funcionamento funcionamiento expediente aberto abierto operating",
    "service": "atendimento servico servicio atencion",
    "span": "tempo tiempo",
    "duration": "duracao duracion permanencia dwell",
    "minutes": "min minutos mins",
    "seconds": "s seg sec secs segundos",
    "average": "medio media estimado previsto estimated avg",
    "allowed": "permitidos permitido possiveis disponiveis disponibles available posibles possible",
    "1": "manha morning manana",
    "2": "tarde afternoon",
    "x": "",
    "y": "",
    "utm": "",
}
_IDEA_OF = {word: idea for idea, spellings in _IDEAS.items() for word in (idea, *spellings.split())}

_UNITS = "average? client? minutes? hours? seconds?"
# The ideas that a field's header is made of, in any order, best first. `idea?` is optional, and `*` allows
# any other words. A header that starts with `~` only counts if the cells bear it out.
_PATTERNS = {
    "id": "code client? shop? place?, number client, ~code *, ~client",
    "name": """name trade client?, name full client?, name client? shop? place?, client, trade, legal name?,
        shop, ~place, ~name *, ~title""",
    "address": """address full? client? shop? street? 1?, address delivery, street name?, ~address *,
        ~street *, ~location, ~end""",
    "type": "~type, ~type *, ~category",
    "rep": "rep sales? name?, sales agent name?, rep sales? code? number?, ~agent name? code?, ~rep *",
    "week": "week cycle? visit? number? route?, ~cycle",
    "weekday": """weekday visit? name? number?, day week visit? name? number? code?, day visit, day route,
        day, days visit week?, day service, days week, ~days, date visit, ~day delivery, ~days delivery,
        ~date route?, ~date delivery, ~route, ~visit, ~frequency visit?, ~week""",
    "vehicle": "~vehicle number? code?",
    "order": """order visit? route? day? current? number? service? delivery? place?,
        sequence visit? route? day? current? number? service? delivery? place?,
        ~position route? visit?, ~place number?""",
    "lat": "lat degrees? client? coordinates?, ~lat *, ~y *, ~north *, ~number utm? coordinates?",
    "lon": "lon degrees? client? coordinates?, ~lon *, ~x *, ~east *",
    "position": """~geometry *, coordinates degrees? client? lat? lon?, lat lon east? degrees?, ~location *,
        ~position *, ~link *, ~coordinates *, ~degrees, ~place, ~utm""",
    "opens": """opens time? hours? 1?, start window time? 1?, ~start service? working? time? 1?,
        working time? hours?, service time, ~service hours,
        ~time? hours? window? delivery? visit? shop? 1?""",
    # `Fecha` is a date in Spanish, and closes in Portuguese.
    "closes": "closes time? hours? 1?, end window time? 1?, ~end service? working? time? 1?, ~date time? 1?",
    "opens2": "opens 2 time?, ~start 2 service? working? window? time?, ~2 time? hours? window?",
    "closes2": "closes 2 time?, ~end 2 service? working? window? time?, ~date 2 time?",
    "service_min": f"""service minutes span? time? duration? average?, span visit {_UNITS},
        span service {_UNITS}, duration visit? service? place? span? {_UNITS}, span place {_UNITS},
        ~service time? {_UNITS}, ~visit time? minutes, ~span minutes?, ~minutes""",
    "allowed_days": "allowed days? day? weekday? visit? week?, days working, days opens, days service",
}

FIELDS = tuple(_PATTERNS)
"""What a column can hold. `position` is latitude and longitude in one cell."""


class Claim(NamedTuple):
    """How well a header names a field."""

    rank: int
    """0 for the field's own name; higher is a looser likeness."""
    tentative: bool


class _Pattern(NamedTuple):
    needed: frozenset[str]
    allowed: frozenset[str] | None
    claim: Claim


def _compile(text: str, rank: int) -> _Pattern:
    terms = text.lstrip("~").split()
    needed = frozenset(term for term in terms if term[-1] not in "?*")
    allowed = None if "*" in terms else frozenset(term.rstrip("?") for term in terms)
    return _Pattern(needed, allowed, Claim(rank, tentative=text.startswith("~")))


_COMPILED = {
    name: [_compile(text.strip(), rank) for rank, text in enumerate(patterns.split(","), start=1)]
    for name, patterns in _PATTERNS.items()
}


def _unglued(word: str) -> list[str]:
    """Return the ideas in one word. Databases run words together: `CODCLI`, `DIASEMANA`, `LATGEOPOINT`."""
    if word in _IDEA_OF:
        return [_IDEA_OF[word]]
    for cut in range(min(len(word) - 2, 14), 2, -1):
        if _IDEA_OF.get(word[:cut]) and len(word) < 30:
            rest = _unglued(word[cut:])
            if all(idea in _IDEAS for idea in rest):
                return [_IDEA_OF[word[:cut]], *rest]
    return [word]


def header_words(header: str) -> list[str]:
    """Return a header's folded words, also where only a capital or a digit parts them."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:LONGEST_VALUE]).replace("º", " ")
    return re.findall(r"wgs ?84|sirgas ?2000|[^\W\d_]+|\d+", fold(spaced))


def ideas(header: str) -> frozenset[str]:
    """Return what a header's words mean. A word that means nothing known stands for itself."""
    return frozenset(idea for word in header_words(header) for idea in _unglued(word.replace(" ", ""))) - {""}


def unit_min(header: str) -> float:
    """Return the minutes in the unit of time that a header names, as in `Duração (h)`."""
    units = {"minutes": 1.0, "hours": 60.0, "seconds": 1 / 60}
    return next((minutes for unit, minutes in units.items() if unit in ideas(header)), 1.0)


@lru_cache(maxsize=4096)
def claims(header: str) -> dict[str, Claim]:
    """Return every field that the header might name."""
    if (plain := fold(header).replace(" ", "_")) in FIELDS:
        return {plain: Claim(0, tentative=plain in ("type", "vehicle", "position"))} | (
            {"order": Claim(9, tentative=True)} if plain == "position" else {}
        )
    meant = ideas(header)
    found = {}
    for name, patterns in _COMPILED.items() if meant else ():
        for needed, allowed, claim in patterns:
            if needed <= meant and (allowed is None or meant <= allowed):
                found[name] = claim
                break
    return found

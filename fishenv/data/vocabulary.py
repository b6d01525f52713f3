"""The words that headings are made of, in English, French and Spanish, without accents."""


def _words(text: str) -> frozenset[str]:
    """Each word, and its plurals."""
    return frozenset(word + ending for word in text.split() for ending in ("", "s", "es"))


def _exactly(text: str) -> frozenset[str]:
    return frozenset(text.split())


# What is measured
CATCH = _words("catch yield harvest removal capture captura prise extraccion") | {"ct", "obsc"}
LANDINGS = _words(
    "landing landed wanted retained kept debarquement debarque debarquee apport desembarque "
    "desembarco desembarcada descarga retenue retenida"
)
DISCARDS = _words(
    "discard unwanted discarded discarding rejet rejete rejetee descarte descartada descartado"
)
UNREPORTED = _words(
    "bms unreported unallocated undeclared misreported illegal iuu illicite illegale ilegal indnr"
)
BYCATCH = _words("bycatch ibc accessoire incidental accesoria fortuita")
RECREATIONAL = _words(
    "recreational rec sport angling angler plaisance recreative loisir recreativa deportiva"
)
CPUE = _words("cpue lpue pue cpua npue wpue bpue dpue rendement rendimiento") | {"bt", "obsi"}
INDEX = _words("index indice idx survey campagne campana") | {"indices"}
BIOMASS = _words("biomass biomasse biomasa ssb abundance abondance abundancia density densite")
EFFORT = _words("effort esfuerzo") | {"obse"}
EFFORT_UNITS = _words("day hour trip hook set jour heure maree sortie hamecon dia hora viaje marea")
BOATS = _words("kw gt boat vessel fisher bateau navire barco embarcacion") | {
    "bateaux",
    "fishermen",
}
INCLUDING = _exactly(
    "incl including inclusive includes compris inclus incluido incluidos incluye incluyendo"
)
EXCLUDING = _exactly("excl excluding exclusive without hors sans sin excluido excluidos")
PER = _exactly("per par por over")

# What places a row
YEAR = _words("year yr season annee saison ano anio temporada") | {"tsyear", "ejercicio"}
TIME = _exactly("time date period periode periodo fecha t an timec timei timee")
PERIOD = _words("month mois mes quarter qtr trimestre semester semestre week semaine semana")
MONTHS = _exactly(
    "jan feb mar apr may jun jul aug sep sept oct nov dec january february march april june july "
    "august september october november december janv janvier fevr fev fevrier mars avr avril mai "
    "juin juil juillet aout septembre octobre novembre decembre ene enero febrero marzo abr abril "
    "mayo junio julio ago agosto septiembre octubre noviembre dic diciembre"
)
SEASONS = _exactly(
    "spring summer autumn fall winter printemps ete automne hiver primavera verano otono invierno"
)
STOCK = _words("stock species espece especie population poblacion taxon") | _exactly(
    "stockid stocklong fishstock spp"
)
FLEET = _words(
    "fleet gear metier fishery sector country flag port vessel flotte flottille engin pecherie "
    "secteur pays pavillon navire flota arte pesqueria pais bandera puerto barco"
)
AREA = _words("area region zone division subarea subdivision zona")
LABEL = _words("name id code label key nom nombre codigo common scientific asfis fao major")
VALUE = _words("value obs data amount quantity valeur quantite valor cantidad") | {"tsvalue"}

# What a column may hold in place of a measure
ERROR = _words(
    "stdev stderr stdevfac variation variacion variance error erreur deviation ecart desviacion"
) | _exactly("cv se sd std var rse sigma err ee uncertainty incertitude")
LIMIT = _exactly(
    "low lower lo lwr high upper hi upr min max minimum maximum ci ic lcl ucl lci uci lb ub inf "
    "sup inferieur inferieure superieur superieure inferior superior bas basse haut haute bajo "
    "baja alto alta bound borne quantile percentile confidence confiance confianza"
)
DERIVED = _words(
    "log ln fitted predicted pred residual cumulative cum cumul cumulee acumulada acumulado "
    "moving rolling smoothed smooth lagged lag previous change anomaly diff difference trend share "
    "proportion prop percent percentage pct pourcentage porcentaje fraction ratio forecast "
    "projected rank mortality predit predicha"
)
MANAGEMENT = _words(
    "tac quota cuota advice advised limit limite target msy ofl abc acl allowable agreed trigger"
)
MONEY = _words("price prix precio revenue cost cout eur euro usd dollar gbp")
ENVIRONMENT = _words(
    "nao enso amo pdo oni soi sst temperature temp temperatura upwelling salinity climate "
    "condition recruit recruitment recrutement reclutamiento larval juvenile diversity"
)
SAMPLING = _words(
    "haul tow station record sample trait lance muestra echantillon estacion month mois mes "
    "date fecha time timing depth profondeur profundidad length longueur talla strata stratum "
    "latitude longitude lat lon nobs coverage duration"
)
# Beside "survey" or "index" alone, these too are facts about it. Beside "CPUE" they are its unit.
SAMPLING_OR_UNIT = _words("n no num number nb count day jour dia set vessel trip hour area quarter")
DESCRIPTION = _words("class type unit unite unidad note comment source description status")

# Which version of a measure it is
TOTAL = _words(
    "total totale tot sum somme suma subtotal all overall combined both ensemble tous toute todo "
    "toda conjunto global grand"
) | {"totaux"}
BETTER = _words(
    "standardized standardised standardise standardisee standard stand estandarizada "
    "estandarizado tipificada glm gam glmm estimated estimate estimee estimada revised corrected "
    "adjusted reconstructed best ices wg corrigee corregida"
)
ROUGHER = _words(
    "nominal nominale nom raw brut brute bruta unstandardized unstandardised official officiel "
    "officielle oficial reported declared declare declaree declarada"
)
RESCALED = _words(
    "scaled rescaled normalized normalised normalise normalisee normalizada relative relatif "
    "relativa relativo mean average avg moyenne moyen media promedio median"
)
FILLER = _words(
    "annual annuel annuelle anual yearly fishing of the in by and de du des en la le les el "
    "las los del a y et rate taux tasa unit weight wt live poids peso dead observed size obs"
)

# Whose catch it is
GEARS = (
    _words(
        "trawl trawler otter beam line longline longliner handline pole troll seine seiner purse "
        "gillnet net driftnet trap pot dredge baitboat hook jig artisanal industrial commercial "
        "foreign domestic inshore offshore coastal subsistence other ll ps bb otb tbb gn chalut "
        "chalutier ligne ligneur palangre palangrier senne senneur filet fileyeur casier drague "
        "canneur artisanale industrielle cotiere autre arrastre linea cerco enmalle trasmallo nasa "
        "anzuelo artesanal otro otra comercial"
    )
    | FLEET
)
PLACES = AREA | _words(
    "north south east west nord sud est ouest norte sur este oeste spain france portugal japan "
    "taiwan korea china usa canada norway uk ireland iceland denmark russia morocco senegal brazil "
    "chile peru argentina mexico espagne espana francia maroc jpn esp fra twn"
)
SPECIES = _words(
    "cod haddock hake whiting saithe pollock pollack ling tusk plaice sole turbot brill dab megrim "
    "flounder halibut herring sprat sardine sardinella pilchard anchovy mackerel capelin tuna "
    "albacore bigeye skipjack bonito marlin snapper grouper bream seabream bass seabass mullet "
    "salmon trout eel shark skate ray squid octopus shrimp prawn lobster crab nephrops scallop "
    "morue cabillaud eglefin merlu merlan lieu plie hareng anchois maquereau chinchard thon germon "
    "listao patudo espadon merou dorade rouget baudroie saumon requin raie poulpe seiche crevette "
    "langoustine homard bacalao eglefino merluza lenguado arenque sardina anchoa anchoveta "
    "boqueron caballa jurel atun rabil mero pargo besugo rape pulpo calamar camaron gamba cigala "
    "langosta gadus merluccius sebastes thunnus clupea scomber solea trachurus yft bet skj "
    "swo bft hke"
)
SPECIES_ENDINGS = ("fish", "fin", "jack", "ensis", "oides", "icus")

TONNES = {  # in one unit
    **dict.fromkeys(_words("ton tonne tonelada") | {"t", "mt", "tm"}, 1.0),
    **dict.fromkeys(_words("kg kilo kilogram kilogramme kilogramo"), 1e-3),
    **dict.fromkeys(_words("lb pound"), 0.45359237e-3),
    "kt": 1e3,
}
THOUSANDS = _words("thousand millier mil") | {"000", "1000", "103"}
COUNTS = _words("number num nombre numero individual") | {"n", "nb"}

//! What a name says about its column, in the languages that health agencies write.
//!
//! Words are listed as [`words`] gives them: in lower case, and Latin and Greek without accents. A
//! word that ends in `*` is the start of one, and one that also begins with `*` may stand anywhere
//! in one, as in scripts without spaces.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// A word in lower case, without the accents that files drop as often as they keep them.
pub(crate) fn plain(word: &str) -> String {
    if word.is_ascii() {
        return word.to_ascii_lowercase();
    }
    let letters = word
        .nfkd()
        .flat_map(char::to_lowercase)
        .filter(|c| !matches!(c, '\u{300}'..='\u{305}' | '\u{307}'..='\u{36f}'));
    let simple = |c| match c {
        'ı' => 'i',
        'ł' => 'l',
        'đ' => 'd',
        'ς' => 'σ',
        other => other,
    };
    // The breve stays on Cyrillic й alone.
    letters
        .map(simple)
        .nfc()
        .map(|c| match c {
            'ă' => 'a',
            'ğ' => 'g',
            other => other,
        })
        .collect()
}

pub(crate) fn is_letter(c: char) -> bool {
    c.is_alphabetic() || (!c.is_ascii() && is_combining_mark(c))
}

/// A name's words, also those of `newCases`.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for c in name.chars().take(300) {
        spaced.extend((after_lower && c.is_uppercase()).then_some(' '));
        spaced.push(if is_letter(c) || c.is_numeric() || c == '%' {
            c
        } else {
            ' '
        });
        after_lower = c.is_lowercase();
    }
    spaced.split_whitespace().map(plain).collect()
}

pub(crate) fn has(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace()
        .any(|known| match known.strip_suffix('*') {
            Some(start) => start
                .strip_prefix('*')
                .map_or_else(|| word.starts_with(start), |part| word.contains(part)),
            None => known == word,
        })
}

fn mentions(name: &str, list: &str) -> bool {
    words(name).iter().any(|word| has(list, word))
}

/// The measure of time that a column is named after.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unit {
    /// A year that runs over New Year.
    Season,
    Year,
    Quarter,
    Month,
    Week,
    Day,
    Date,
    Time,
}

const UNITS: [(Unit, &str); 8] = [
    (
        Unit::Week,
        "week weeks wk epiweek* epiwk yearweek isoweek mmwrweek weeknum* weekno semaine semaines semana semanas settimana \
         settimane woche wochen kw meldewoche kalenderwoche vecka uge uke viikko tydzien hafta minggu tuan неделя недели \
         тиждень 周 週 周次 週次 周数 주 주차 الأسبوع أسبوع هفته सप्ताह সপ্তাহ สัปดาห์",
    ),
    (
        Unit::Date,
        "date dates datum fecha data daterep timestamp datetime dato tarih tanggal дата 日期 日付 年月日 날짜 일자 التاريخ \
         تاريخ تاریخ तारीख दिनांक তারিখ วันที่ ημερομηνια",
    ),
    (
        Unit::Day,
        "day days jour jours dia dias giorno giorni tag tage dag dzien gun hari ngay день 日 天 일 اليوم يوم दिन",
    ),
    (
        Unit::Month,
        "month months yearmonth mois mes meses mese mesi monat monate maand manad miesiac ay bulan thang месяц місяць 月 \
         月份 年月 월 الشهر شهر ماه महीना माह মাস เดือน",
    ),
    (
        Unit::Quarter,
        "quarter quarters qtr trimestre quartal kwartaal kvartal kwartal ceyrek квартал 季度 四半期 분기",
    ),
    (
        Unit::Season,
        "season seasons saison temporada stagione seizoen sasong sezon fy сезон シーズン 절기",
    ),
    (
        Unit::Year,
        "year years yr epiyear annee annees ano anos anno anni jahr jahre meldejahr jaar ar rok yil tahun nam год рік 年 \
         年份 年度 년 연도 년도 السنة سنة العام سال वर्ष साल বছর ปี",
    ),
    (Unit::Time, "t time temps tiempo tempo zeit время 时间 時間"),
];

/// Words that may stand in the name of a time column, as in `week number` or `date of report`.
/// `cases per day` has other words, and is no such name.
const QUALIFIERS: &str = "of de del du der di the no nr num number numero index iso mmwr epi epid epidemiolog* calendar \
    report reported reporting onset start end ending starting beginning commencing in fiscal financial flu influenza elapsed";

pub(crate) fn unit(name: &str) -> Option<Unit> {
    // Germanic languages join their words, as in Meldedatum.
    let unit_of = |word: &String| {
        let word = if word.ends_with("datum") {
            "datum"
        } else {
            word
        };
        UNITS.iter().position(|(_, names)| has(names, word))
    };
    // What follows "since" names the origin.
    let words = words(name);
    let telling = words
        .iter()
        .take_while(|word| !has("since after desde depuis seit", word));
    let units: Option<Vec<_>> = telling
        .filter(|word| !has(QUALIFIERS, word))
        .map(unit_of)
        .collect();
    // `dateRep` is one word.
    let whole = || unit_of(&plain(name)).map(|only| vec![only]);
    units
        .or_else(whole)?
        .into_iter()
        .min()
        .map(|first| UNITS[first].0)
}

/// The one measure of time that a name mentions, if any, as `weeks of the outbreak` does.
pub(crate) fn mentioned_unit(name: &str) -> Option<Unit> {
    let mut mentioned = UNITS
        .iter()
        .filter(|(unit, names)| *unit < Unit::Date && mentions(name, names));
    mentioned
        .next()
        .filter(|_| mentioned.next().is_none())
        .map(|(unit, _)| *unit)
}

/// The length of a period that is no [`Unit`], if a name has a word for one, as `fortnight` is.
pub(crate) fn period_in_days(name: &str) -> Option<f64> {
    const PERIODS: [(&str, f64); 4] = [
        ("biweek* fortnight* bisemana* zweiwoch*", 14.0),
        ("dekad*", 365.25 / 36.0),
        ("quincena* quinzena* quinzaine*", 365.25 / 24.0),
        (
            "hour hours hr hrs heure heures hora horas stunde stunden",
            1.0 / 24.0,
        ),
    ];
    let (_, days) = PERIODS.iter().find(|(names, _)| mentions(name, names))?;
    Some(days * multiple(name))
}

/// How many units a name's period has: 2 for `2-week period` or `bi-week`, and 1 for `week`.
pub(crate) fn multiple(name: &str) -> f64 {
    const COUNTS: [(&str, f64); 3] = [("two bi", 2.0), ("three tri", 3.0), ("four", 4.0)];
    let count = |word: &str| {
        let named = COUNTS.iter().find(|(names, _)| has(names, word));
        // In `2020 week` the number is a year.
        let number = word.parse::<u8>().ok().filter(|&number| number > 0);
        named.map(|(_, count)| *count).or(number.map(f64::from))
    };
    // Further into a name, as in `COVID-19 day`, a number is part of something else.
    words(name)
        .first()
        .and_then(|word| count(word))
        .unwrap_or(1.0)
}

/// Whether a time column's name says that its dates are the first days of their periods.
pub(crate) fn says_first_day(name: &str) -> bool {
    const STARTS: &str = "start starts starting begin begins beginning commencing wc weekstart* weekbeg* startdat* \
        monthstart debut inicio inizio *anfang* *beginn* начал*";
    let words = words(name);
    let opens_with = |first: &str, second: &str| words.iter().take(2).eq([first, second]);
    let is_week_of = matches!(&words[..], [week, of] if unit(week) == Some(Unit::Week) && has("of du del vom van", of));
    !says_last_day(name)
        && (mentions(name, STARTS)
            || is_week_of
            || opens_with("first", "day")
            || opens_with("w", "c"))
}

/// Whether it says that they are the last days.
pub(crate) fn says_last_day(name: &str) -> bool {
    mentions(
        name,
        "end ends ending ended weekend* enddat* monthend fin fim fine ende конец",
    )
}

/// Whether a column's name says that its weeks are epidemiological ones, as the US CDC and PAHO
/// count them.
pub(crate) fn says_mmwr(name: &str) -> bool {
    mentions(name, "*mmwr* epi epid epiweek* epiwk epiyear epidemiolog*")
        && !mentions(name, "iso isoweek")
}

const TOTALS: &str = "total totals subtotal totale totali totales totaal totalt totaux sum summe summa gesamt insgesamt \
    razem toplam итого всего *合计* *合計* *总计* *합계* المجموع إجمالي कुल";

/// Whether a label is that of a row or a column which adds up others.
pub(crate) fn says_total(label: &str) -> bool {
    // This is asked of every cell of many rows, and most cells are numbers or dates.
    label.chars().any(char::is_alphabetic) && mentions(label, TOTALS)
}

/// Words for what is counted.
const EVENTS: &str = "case cases count counts n cas caso casos casi casuri fall falle faelle *erkrank* *infek* gevallen \
    confirm* positi* infect* contagi* death* dead deces deced* fallec* muert* obito* mort* *todes* hosp* admi* ingres* icu \
    recover* patient* vaka* olum* kasus przypad* zakaz* случа* заболе* заражен* смерт* випадк* *病例* *发病* *確診* *确诊* \
    *感染* *死亡* *陽性* *확진* *사망* *حالات* *إصاب* *وفيات* موارد मामले";

/// Whether a name says that its numbers are counts of cases or the like.
pub(crate) fn says_count(name: &str) -> bool {
    mentions(name, EVENTS)
}

/// Whether a name is that of a fact about one person, which is no count.
pub(crate) fn says_attribute(name: &str) -> bool {
    const IDENTIFIERS: &str = "id identifier caseid code zip postcode";
    const FACTS: &str = "age ages edad idade eta alter leeftijd alder wiek yas umur usia возраст 年龄 年齢 年齡 나이 연령 العمر \
        sex gender sexo sexe geschlecht weight height bmi temperature ct lat latitude lon lng longitude";
    mentions(name, IDENTIFIERS)
        || (mentions(name, FACTS) && !says_count(name) && !name.contains(char::is_numeric))
}

/// Whether a header suggests that its numbers are codes of places.
pub(crate) fn says_place(name: &str) -> bool {
    mentions(name, "location region fips geoid district county state") && !says_count(name)
}

/// Whether a name says that its numbers are rates or means, which cannot be added up.
pub(crate) fn says_rate(name: &str) -> bool {
    mentions(
        name,
        "rate rates ratio percent* pct *%* share mean average avg median taux tasa taxa tasso 100k 100000 *率*",
    )
}

/// Whether a column's name says that it tells the versions of a value apart.
pub(crate) fn says_version(name: &str) -> bool {
    words(name).starts_with(&["as".into(), "of".into()])
        || mentions(name, "asof version vintage snapshot issue datenstand")
}

/// Whether a name says that its numbers are percentages.
pub(crate) fn says_percent(name: &str) -> bool {
    mentions(
        name,
        "percent* pct *%* pourcent* porcent* prozent* procent* процент*",
    )
}

/// Whether it says that they are amounts for this many people or for a volume, or means of counts.
pub(crate) fn says_per_unit(name: &str) -> bool {
    mentions(
        name,
        "per *100k* *100000* 1000 million incid* inzidenz load concentration copies index mean average avg smoothed",
    )
}

/// Whether it names deaths.
pub(crate) fn says_deaths(name: &str) -> bool {
    mentions(
        name,
        "death* newdeath* dead died fatalit* dc deces deced* fallec* defunc* muert* obito* morti mortes *todes* \
         verstorben* overleden avlid* zgon* olum* умер* смерт* *死亡* *사망*",
    )
}

/// What a header says that its values are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    Cumulative,
    New,
    Current,
    /// People in some state, as `hospitalised` are: now, or ever.
    State,
    /// A total: over time, or over groups.
    Total,
    /// The word for new stands apart from what is counted, and may belong to a place, as in
    /// `New York cases`.
    PerhapsNew,
}

pub(crate) fn claim(name: &str) -> Option<Claim> {
    const CUMULATIVE: &str = "cum cumu* cumcases accumul* acum* *kumul* kum skumul* narast* нараста* накопл* кумулят* \
        *累计* *累計* *累積* *累积* *누적* *تراكم* تجمعی संचयी *สะสม* luy";
    const NEW: &str = "new nuevo nuevos nueva nuevas nouveau nouveaux nouvelles nuovi nuove neue neu novo novos novas \
        nieuwe nya nye nowe nowych yeni baru moi новые новых нові الجديدة جديدة جدید नए";
    const NEW_ALONE: &str =
        "newcase* newdeath* neuerkrank* neuinfek* neuaufnahm* *新增* *新規* *新发* *신규* *ใหม่*";
    const CURRENT: &str = "active actives actifs activos ativos attivi aktiv* aktif aktywne current* actuales actuel* attual* \
        aktuell* prevalen* pravalen* occup* ocupa* belegt* *belegung* bed beds camas lits leitos *betten* census inpatients \
        активн* *现有* *現有* *现存* *入院中* *在院* *병상* النشطة نشطة सक्रिय";
    const PERIODIC: &str = "daily weekly monthly annual inc incid* inzidenz increase increment* admissions admitted \
        ingresos ingressi onset diario diarios diarias quotidien* giornalier* taglich* taeglich* dagelijks* gunluk harian \
        ежедневн* суточн* прирост *每日* *单日* *发病* *일일* اليومية";
    const STATE: &str = "hospitalised hospitalized hospitalizados hospitalises hosp hospital ospedalizzati ricoverati \
        internados icu uci uti rea reanimation intensiv* ventilat* isolat* isolamento quarantined sick ill infectious \
        malades enfermos";
    /// Words for events that happen to people, as opposed to states that they are in.
    const HAPPENINGS: &str =
        "death* deces deced* fallec* muert* obito* *todes* discharge* surveillance";
    let words = words(name);
    let is_counted = |word: &String| {
        [EVENTS, PERIODIC, STATE, CURRENT, TOTALS]
            .iter()
            .any(|list| has(list, word))
    };
    let qualifies_a_count = |k: usize| match words.get(k + 1) {
        Some(next) => is_counted(next),
        None => k == 0 || is_counted(&words[k - 1]),
    };
    let new_words = || (0..words.len()).filter(|&k| has(NEW, &words[k]));
    let is_new = mentions(name, NEW_ALONE) || new_words().any(qualifies_a_count);
    // `Current week` is a period, not a state.
    let is_period = |next: &String| unit(next).is_some();
    let is_current = (0..words.len())
        .any(|k| has(CURRENT, &words[k]) && !words.get(k + 1).is_some_and(is_period));
    let may_be_state = !mentions(name, HAPPENINGS);
    let claims = [
        (mentions(name, CUMULATIVE), Claim::Cumulative),
        (is_new, Claim::New),
        (is_current && may_be_state, Claim::Current),
        (mentions(name, PERIODIC), Claim::New),
        (mentions(name, STATE) && may_be_state, Claim::State),
        (says_total(name), Claim::Total),
        (
            new_words().next().is_some() && says_count(name),
            Claim::PerhapsNew,
        ),
    ];
    claims
        .into_iter()
        .find(|(holds, _)| *holds)
        .map(|(_, claim)| claim)
}

//! The names of months and weekdays.

use std::sync::LazyLock;

use super::vocabulary::plain;

/// English and the larger western European languages. Where an abbreviation fits both tables, this
/// one decides.
const WESTERN: [&str; 12] = [
    "january janvier januari enero gennaio janeiro jänner",
    "february février februari febrero febbraio fevereiro",
    "march mars märz maerz mrz marzo março maart mrt",
    "april avril aprile abril",
    "may maio mayo maggio mei maj",
    "june juin junio giugno junho",
    "july juillet julio luglio julho",
    "augustus augusti août agosto",
    "september septembre septiembre setiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december décembre dezember diciembre dicembre dezembro",
];

/// A line for each language, or for each case or region of one.
const OTHERS: [&str; 26] = [
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
    "січень лютий березень квітень травень червень липень серпень вересень жовтень листопад грудень",
    "січня лютого березня квітня травня червня липня серпня вересня жовтня листопада грудня",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia",
    "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
    "januari februari maret april mei juni juli agustus september oktober nopember desember",
    "januari februari mac april mei jun julai ogos september oktober november disember",
    "januari februari machi aprili mei juni julai agosti septemba oktoba novemba desemba",
    "enero pebrero marso abril mayo hunyo hulyo agosto setyembre oktubre nobyembre disyembre",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie",
    "január február március április május június július augusztus szeptember október november december",
    "ιανουάριος φεβρουάριος μάρτιος απρίλιος μάιος ιούνιος ιούλιος αύγουστος σεπτέμβριος οκτώβριος νοέμβριος δεκέμβριος",
    "ιανουαρίου φεβρουαρίου μαρτίου απριλίου μαΐου ιουνίου ιουλίου αυγούστου σεπτεμβρίου οκτωβρίου νοεμβρίου δεκεμβρίου",
    "يناير فبراير مارس أبريل مايو يونيو يوليو أغسطس سبتمبر أكتوبر نوفمبر ديسمبر",
    "جانفي فيفري مارس ابريل ماي جوان جويلية اغسطس شتنبر اكتوبر نونبر دجنبر",
    "كانونالثاني شباط آذار نيسان أيار حزيران تموز آب أيلول تشرينالأول تشرينالثاني كانونالأول",
    "ژانویه فوریه مارس آوریل مه ژوئن ژوئیه اوت سپتامبر اکتبر نوامبر دسامبر",
    "جنوری فروری مارچ اپریل مئی جون جولائی اگست ستمبر اکتوبر نومبر دسمبر",
    "जनवरी फरवरी मार्च अप्रैल मई जून जुलाई अगस्त सितंबर अक्टूबर नवंबर दिसंबर",
    "जनवरी फ़रवरी मार्च अप्रैल मई जून जुलाई अगस्त सितम्बर अक्तूबर नवम्बर दिसम्बर",
    "জানুয়ারি ফেব্রুয়ারি মার্চ এপ্রিল মে জুন জুলাই আগস্ট সেপ্টেম্বর অক্টোবর নভেম্বর ডিসেম্বর",
    "জানুয়ারী ফেব্রুয়ারী মার্চ এপ্রিল মে জুন জুলাই আগষ্ট সেপ্টেম্বর অক্টোবর নভেম্বর ডিসেম্বর",
    "มกราคม กุมภาพันธ์ มีนาคม เมษายน พฤษภาคม มิถุนายน กรกฎาคม สิงหาคม กันยายน ตุลาคม พฤศจิกายน ธันวาคม",
    "一月 二月 三月 四月 五月 六月 七月 八月 九月 十月 十一月 十二月",
];

/// The first words of the Levant's months of two words, which [`OTHERS`] lists as one.
pub(crate) const FIRST_WORDS: [&str; 2] = ["كانون", "تشرين"];

static NAMES: LazyLock<[Vec<(String, i32)>; 2]> = LazyLock::new(|| {
    let western = (1..)
        .zip(WESTERN)
        .flat_map(|(month, names)| names.split(' ').map(move |name| (plain(name), month)));
    [
        western.collect(),
        OTHERS
            .iter()
            .flat_map(|names| names.split(' ').map(plain).zip(1..))
            .collect(),
    ]
});

/// The month that a [`plain`] word names, or abbreviates to three letters or more.
pub(crate) fn month(word: &str) -> Option<i32> {
    let is_long = word.chars().nth(2).is_some();
    NAMES.iter().find_map(|names| {
        let mut months = names
            .iter()
            .filter(|(name, _)| name == word || (is_long && name.starts_with(word)));
        let first = months.next()?.1;
        Some(months.all(|(_, month)| *month == first).then_some(first))
    })?
}

pub(crate) fn is_weekday(word: &str) -> bool {
    const DAYS: &str = "monday tuesday wednesday thursday friday saturday sunday lundi mardi mercredi jeudi vendredi \
        samedi dimanche montag dienstag mittwoch donnerstag freitag samstag sonntag lunes martes miercoles jueves \
        viernes sabado domingo lunedi martedi mercoledi giovedi venerdi sabato domenica";
    word.len() >= 2 && DAYS.split(' ').any(|name| name.starts_with(word))
}

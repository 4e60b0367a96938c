//! "Did you mean".

/// Longer names get no suggestion, since the edit distance takes quadratic time.
const LONGEST_NAME: usize = 100;

/// The candidate that `name` is most likely a misspelling of, if any is close.
pub fn suggest(
    name: &str,
    candidates: impl IntoIterator<Item = impl AsRef<str>>,
) -> Option<String> {
    let lower = name.to_lowercase();
    let length = lower.chars().count();
    // Any two single letters are one edit apart, so a one-letter name may differ only in case.
    let allowed = if length > LONGEST_NAME {
        return None;
    } else {
        (length + 1) / 3
    };
    candidates
        .into_iter()
        .filter(|candidate| candidate.as_ref().chars().count().abs_diff(length) <= allowed)
        .map(|candidate| {
            (
                strsim::osa_distance(&lower, &candidate.as_ref().to_lowercase()),
                candidate,
            )
        })
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate.as_ref().to_owned())
}

//! What users have stored or written keeps working. The samples and programs here are never edited.

mod formats;
mod program_1c7ee3c;

#[test]
fn a_program_written_against_a_release_builds_and_runs_unchanged() {
    program_1c7ee3c::main().unwrap();
}

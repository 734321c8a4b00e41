//! Runs the manual's examples. Its Rust blocks are doctests, and its JavaScript is run by `scripts/check-packages`.

use std::fs;
use std::path::Path;

use crate::command::smoother;

/// A block whose fence names a file, as in "json grid.json", is saved under that name for the commands after it.
#[test]
fn every_smoother_command_in_the_manual_succeeds() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|end| end == "md"));
    let mut commands = 0;
    for page in pages.chain([root.join("README.md")]) {
        let (text, folder) = (fs::read_to_string(&page).unwrap(), tempfile::tempdir().unwrap());
        for (fence, body) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
            if let Some((_, file)) = fence.split_once(' ') {
                fs::write(folder.path().join(file), body).unwrap();
            }
            for line in body.lines().filter(|_| fence == "sh").filter_map(|line| line.strip_prefix("smoother ")) {
                let output = smoother(folder.path(), line.split('#').next().unwrap());
                assert!(
                    output.status.success(),
                    "{}: {line}\n{}",
                    page.display(),
                    String::from_utf8_lossy(&output.stderr)
                );
                commands += 1;
            }
        }
    }
    assert!(commands >= 10);
}

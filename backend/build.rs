fn main() {
    // A release embeds the client, so a new client must rebuild it.
    if std::env::var("PROFILE").is_ok_and(|profile| profile == "release") {
        println!("cargo::rerun-if-changed=../frontend/dist");
    }
    println!("cargo::rerun-if-changed=build.rs");
}

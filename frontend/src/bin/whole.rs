fn main() {
    bunko_frontend::start(bunko_frontend::all_pages);
}

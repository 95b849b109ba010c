fn main() {
    bunko_frontend::start(bunko_frontend::readers_pages);
}

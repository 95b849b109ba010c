fn main() {
    bunko_frontend::start(bunko_frontend::depositors_pages);
}

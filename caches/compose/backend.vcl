# Where the bookstore listens.
backend bookstore {
  .host = "bookstore";
  .port = "3000";
}

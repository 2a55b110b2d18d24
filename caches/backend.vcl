# Where the bookstore listens.
backend bookstore {
  .host = "127.0.0.1";
  .port = "3000";
}

# Varnish in front of the bookstore: a page is served for its max-age, and then revalidated.
vcl 4.1;

include "./backend.vcl";

sub vcl_recv {
  if (req.url ~ "^/_stalebench") {
    return (pass);
  }
  # The built-in rules pass every request with a cookie. The bookstore marks what is personal
  # as private, and those rules keep that out of the cache.
  if (req.method == "GET" || req.method == "HEAD") {
    return (hash);
  }
}

sub vcl_backend_response {
  # By default, Varnish serves a page for 10 s past its lifetime.
  set beresp.grace = 0s;
  # An expired page stays, so that a 304 can renew it.
  set beresp.keep = 1h;
}

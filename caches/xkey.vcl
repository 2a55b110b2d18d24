# ttl.vcl, and purges by tag. Needs varnish-modules, and STALEBENCH_PURGE_TOKEN in varnishd's
# environment. Run with --set via.tags=xkey --set via.purge=wait.
vcl 4.1;

import std;
import xkey;

sub vcl_recv {
  if (req.method == "PURGE") {
    if (std.getenv("STALEBENCH_PURGE_TOKEN") !~ "." ||
        req.http.Authorization != "Bearer " + std.getenv("STALEBENCH_PURGE_TOKEN")) {
      return (synth(403));
    }
    if (!req.http.xkey-purge) {
      return (synth(400));
    }
    return (synth(200, "Purged " + xkey.purge(req.http.xkey-purge)));
  }
}

sub vcl_deliver {
  unset resp.http.xkey;
}

include "./ttl.vcl";

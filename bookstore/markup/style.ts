import { Html } from "../../site/html.ts";

/** Inline, since a style sheet would be a request that TPC-W does not count. */
export const STYLE: Html = new Html(
  `
body{margin:0;background:#fbf8f2;color:#22303a;font:1rem/1.5 system-ui,sans-serif}
header,main,footer{padding:1rem max(1rem,50% - 28rem)}
header,nav,.row,.split{display:flex;flex-wrap:wrap;gap:.5rem;align-items:center}
header{background:#1f3a4d;justify-content:space-between}
footer,small,dt,s{color:#59656e}
h1,h2{font-family:Georgia,serif;line-height:1.2}
h1{font-size:min(2em,6.5vw)}
a{color:#1b5a86}
img{max-width:100%;height:auto;border-radius:4px;vertical-align:middle}
input,select,button{font:inherit;box-sizing:border-box;border-radius:4px}
input,select{width:100%;padding:.4rem;border:1px solid #87919a}
button{padding:0;border:0;background:none;cursor:pointer}
.plain{padding:.4em .9em;background:#a8431f;color:#fff}
label{display:block;max-width:24rem;margin:0 0 .6rem}
table{width:100%;border-collapse:collapse;margin:1rem 0}
th,td{padding:.4rem;border-bottom:1px solid #ddd5c6;text-align:right}
tr>:first-child{text-align:left;overflow-wrap:anywhere}
td input{width:4em}
dl{display:grid;grid-template-columns:auto 1fr;gap:.2rem 1rem}
dd{margin:0}
p,dd,li,h1{overflow-wrap:anywhere}
.split{gap:0 2rem;align-items:start}
.split>*{flex:1 1 17rem}
.split>img{flex:none;max-width:45vw;margin:1rem 0}
.subjects{columns:2;padding:0;list-style:none}
.promo{display:grid;grid-template-columns:repeat(5,minmax(0,140px));gap:3%;font-size:.8rem}
.promo span{display:block;white-space:nowrap;overflow:hidden;text-overflow:ellipsis}
.totals{max-width:18rem;margin-left:auto;text-align:right}
.price{font-size:1.5em}
.note{padding:.6em 1em;background:#f6e7c4}
`.replaceAll("\n", ""),
);

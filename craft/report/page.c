#include "craft/report/page.h"

/* Every colour has a word or a sign beside it, for a black and white print. */
static const char style[] =
    "body{font:15px/1.45 system-ui,sans-serif;color:#1b1f24;background:#fff;max-width:880px;margin:2em auto;"
    "padding:0 1em;overflow-wrap:anywhere;print-color-adjust:exact;-webkit-print-color-adjust:exact}\n"
    "h1{font-size:1.5em;margin:0 0 .5em}h2{font-size:1.2em;margin:1.8em 0 .6em;border-bottom:1px solid #c9ced6}\n"
    "h3{font-size:1.05em;margin:0 0 .2em}h2,h3,h2+p,p:has(+pre){break-after:avoid}p{margin:.5em 0}a{color:inherit}\n"
    "code,pre{font:13px/1.4 ui-monospace,monospace}pre{white-space:pre-wrap;background:#f3f4f6;padding:.4em .6em;"
    "margin:.2em 0 .6em}\n"
    "dl{display:grid;grid-template-columns:fit-content(30%) 1fr;gap:.15em 1.2em;margin:.8em 0}dt{font-weight:600}"
    "dd{margin:0}.frames{font-size:13px}\n"
    "table{border-collapse:collapse;margin:.6em 0}.list{width:100%}th,td{padding:.2em .6em;text-align:left}\n"
    ".list td,.list th{border-bottom:1px solid #e2e5ea;overflow-wrap:break-word}.list .n{text-align:right}"
    ".list .any{overflow-wrap:anywhere}\n"
    ".bits{font-size:13px}.bits th,.bits td{padding:.1em .45em;text-align:center;white-space:nowrap}"
    ".bits th:first-child{text-align:left;white-space:normal}.bits th{font-weight:400}"
    ".bits td{font-family:ui-monospace,monospace}.first{border-top:1px solid #c9ced6}\n"
    ".verdict{font-size:1.15em;padding:.7em 1em;border:2px solid;border-radius:6px}\n"
    ".tag{font-size:12px;font-weight:700;padding:.1em .5em;border:1px solid;border-radius:4px;white-space:nowrap}\n"
    ".pass{color:#11602c;background:#e3f5e8}.warn{color:#6f4b00;background:#fff3d0}"
    ".fail,td.wrong{color:#a01414;background:#fde5e5}.none{color:#444c56;background:#f0f1f3}td.wrong{font-weight:700}\n"
    ".faint{color:#59626e}p.faint{font-size:13px}.cause{margin:1.6em 0}.cause,tr,svg,dl,pre{break-inside:avoid}\n"
    "svg{display:block;width:100%;margin:.8em 0}text{font-size:12px;fill:#1b1f24}text.faint{fill:#59626e}"
    ".head,.name{font-weight:700}.name{font-size:13px}.name,.middle{text-anchor:middle}\n"
    ".box{fill:#fff;stroke:#59626e}.due{stroke-dasharray:4 3}.router{fill:#e4ecf8;stroke:#34558b}"
    ".wire{fill:none;stroke:#59626e}\n"
    "rect.wrong,rect.fail{fill:#fde5e5;stroke:#a01414;stroke-width:2.5}rect.pass{fill:#e3f5e8;stroke:#11602c}"
    "rect.warn{fill:#fff3d0;stroke:#6f4b00}rect.none{stroke-dasharray:4 3}\n"
    ".lane{fill:#cdebd5}.unseen{fill:#fff;stroke:#c9ced6}.lost{fill:#c01818}.doubled{fill:#fff3d0;stroke:#b36b00;stroke-width:1.5}"
    ".event{stroke:#34558b;stroke-width:1.5;stroke-dasharray:3 2}.broken{stroke:#a01414;stroke-width:4}\n"
    "@page{margin:15mm}@media print{body{margin:0;font-size:12px}pre,p.faint{font-size:11px}"
    "a{text-decoration:none}}\n";

void page_begin(Output *out, const char *title)
{
    markup_printf(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>%s</title>\n<style>\n",
        title);
    output_write(out, style, sizeof style - 1);
    markup_printf(out, "</style></head><body>\n<h1>%s</h1>\n", title);
}

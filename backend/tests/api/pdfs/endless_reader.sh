#!/bin/sh
# Stands in for `bunko read-pdf`, whose debug build would take minutes over so much text.
# Each page has 350,000 characters, which is just over 1 MB.
echo '{"opened":{"pages":1000,"is_cut_short":false}}'
text=$(yes 水 | head -n 350000 | tr -d '\n')
while printf '{"page":{"text":"%s","flaw":null}}\n' "$text"; do :; done

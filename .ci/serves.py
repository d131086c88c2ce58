"""Start the workbench in the current folder, and have it read a sheet."""

import re
import subprocess
import sys
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

command = [sys.executable, "-m", "betaphi", "serve", "--no-browser"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        address, opener = server.stdout.readline().strip(), build_opener(ProxyHandler({}))

        def ask(path, body=None):
            return opener.open(urljoin(address, path), body, timeout=120).read().decode()

        assert "Drop a file" in ask("") and ask("assets/bench.js") and ask("assets/site.css")
        synthetic = b"specimen,load_case,depth_mm,t,ri,N,fy,P\nA,ETF,100,2,3,50,300,5\n"
        page = re.search('data-go="(.*?)"', ask("uploads?name=a.csv&family=web-crippling", synthetic))[1]
        assert "1 specimen" in ask(f"{page}/preview", b"family=web-crippling")
    finally:
        server.terminate()

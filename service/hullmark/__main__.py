from hullmark.cli import app

app(prog_name="hullmark")

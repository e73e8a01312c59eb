"""The workbook of a railway as it holds it, with what has to be typed anew so that yardcheck reads it."""

import csv

import openpyxl
from helpers import CASES

BRZEZINKA = CASES / "brzezinka"
COLUMNS = """table,header,means,only,says,value
Stacje,,yards
Stacje,Stacja,yard
Tory,,tracks
Tory,Stacja,yard
Tory,Nr toru,track
Tory,Przeznaczenie,use,,przyjazdowy,receiving
Tory,Przeznaczenie,,,odjazdowy,departure
Tory,Przeznaczenie,,,kierunkowy,bowl
Tory,Przeznaczenie,,,przyjazdowo-odjazdowy,receiving;departure
Tory,Długość użyteczna [m],wagons
Tory,Relacja,blocks,,rezerwa,
Przyjazdy,,trains
Odjazdy,,trains
Przyjazdy,,kind,,,inbound
Odjazdy,,kind,,,outbound
trains,Nr pociągu,train
trains,Stacja,yard
trains,Dni kursowania,days,,codziennie,daily
trains,Z kierunku,from_direction
trains,Przyjazd,time
trains,Odjazd,time
trains,Wagony,wagons
trains,Maks. wagonów,max_wagons
Przyjazdy,"Skład (relacja, liczba wagonów)",consist
Odjazdy,Relacja,consist
Przekazy,,trips
Przekazy,Nr,trip
Przekazy,Z,from_yard
Przekazy,Do,to_yard
Przekazy,Odjazd,time
Przekazy,Czas jazdy [min],running_minutes
Przekazy,Dni,days,,codziennie,daily
Przekazy,Maks. wagonów,max_wagons
Obsada,,ignore
Wykonanie,,recorded_trains
Wykonanie,Data,date
Wykonanie,Nr pociągu,train
Wykonanie,Stacja,yard
Wykonanie,Rodzaj,event,,przyjazd,arrival
Wykonanie,Rodzaj,,,odjazd,departure
Wykonanie,Plan,planned
Wykonanie,Rzeczywisty,actual
Wykonanie,Wagony,wagons
"""


def with_columns(path):
    """Save the workbook with a columns table, and with its work times, crews and settings typed anew."""
    book = openpyxl.load_workbook(BRZEZINKA / "as-first-typed.xlsx")
    names = ("operations", "resources", "settings")
    texts = {name: (BRZEZINKA / "terminal" / f"{name}.csv").read_text("utf-8-sig") for name in names}
    for title, text in (texts | {"columns": COLUMNS}).items():
        sheet = book.create_sheet(title)
        for row in csv.reader(text.splitlines()):
            sheet.append([cell or None for cell in row])
    book.save(path)
    return path

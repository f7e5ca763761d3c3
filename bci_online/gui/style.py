"""The app's look."""

from bci_online.reports.palette import ALERT, CLASSES, INK, MUTED, RULE

ACCENT, GOOD, BAD, WAITING = CLASSES[0], "#0B7A53", "#B3261E", "#8A6100"
STYLE = f"""
QWidget {{ color: {INK}; font-size: 14px }}
QWidget:disabled {{ color: #9AA4B0 }}
QMainWindow, QDialog {{ background: #F1F4F8 }}
QToolTip {{ color: {INK}; background: white; border: 1px solid {RULE}; padding: 4px }}
QFrame[role=card] {{ background: white; border: 1px solid {RULE}; border-radius: 8px }}
QFrame[role=header] {{ background: white; border-bottom: 1px solid {RULE} }}
QLabel[role=title] {{ font-size: 15px; font-weight: bold }}
QLabel[role=big] {{ font-size: 20px; font-weight: bold }}
QLabel[role=muted] {{ color: {MUTED}; font-size: 13px }}
QLabel[role=step] {{ color: {MUTED}; padding: 6px 12px }}
QLabel[role=step]:enabled {{ color: white; background: {ACCENT}; border-radius: 14px; font-weight: bold }}
QLabel[role=alert] {{ background: #FFF3E8; border-left: 4px solid {ALERT}; padding: 8px 12px }}
QLabel[role=problem] {{ background: {BAD}; color: white; font-weight: bold; border-radius: 6px; padding: 8px 12px }}
QLabel[role=badge] {{ background: #F0E442; border-radius: 4px; padding: 4px 10px; font-weight: bold }}
QLabel[role=good] {{ color: {GOOD}; font-weight: bold }}
QLabel[role=bad] {{ color: {BAD}; font-weight: bold }}
QLabel[role=waiting] {{ color: {WAITING}; font-weight: bold }}
QPushButton {{ background: white; border: 1px solid #B4BEC9; border-radius: 6px; padding: 6px 14px }}
QPushButton:hover, QPushButton:focus {{ border-color: {ACCENT} }}
QPushButton[role=primary] {{ background: {ACCENT}; border-color: {ACCENT}; color: white; font-weight: bold;
    padding: 8px 26px }}
QPushButton[role=primary]:disabled {{ background: #B9C6D3; border-color: #B9C6D3 }}
QPushButton[role=link] {{ border: none; background: none; color: {ACCENT}; padding: 6px 8px; text-align: left }}
QPushButton[role=link]:disabled {{ color: #9AA4B0 }}
QRadioButton {{ font-weight: bold; spacing: 8px }}
QLineEdit, QComboBox, QSpinBox {{ min-height: 24px }}
QListWidget, QTableWidget, QScrollArea, #sheet {{ border: none; background: white; outline: none }}
QPlainTextEdit {{ border: 1px solid #B4BEC9; border-radius: 4px; background: white }}
QHeaderView {{ background: white }}
QListWidget::item {{ padding: 5px; border-radius: 6px }}
QListWidget::item:selected, QTableWidget::item:selected {{ background: #DCECF7; color: {INK} }}
QHeaderView::section {{ background: white; color: {MUTED}; border: none; border-bottom: 1px solid {RULE};
    padding: 4px 8px }}
QTabWidget::pane {{ border: none; margin-top: 8px }}
QTableWidget::item {{ padding: 0 6px }}
QTabBar::tab {{ background: none; color: {MUTED}; padding: 6px 14px; border-bottom: 2px solid transparent }}
QTabBar::tab:selected {{ color: {ACCENT}; border-color: {ACCENT} }}
QProgressBar {{ border: none; background: {RULE}; border-radius: 4px; max-height: 8px }}
QProgressBar::chunk {{ background: {ACCENT}; border-radius: 4px }}
"""
